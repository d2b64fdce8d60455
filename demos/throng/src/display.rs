//! Whether a window can be opened. The window library panics when it cannot, so this is asked first.

/// Gives the reason if there is no display.
#[cfg(all(unix, not(target_vendor = "apple")))]
pub(crate) fn check() -> Result<(), String> {
    use std::os::unix::net::UnixStream;

    let Some(display) = std::env::var("DISPLAY").ok().filter(|display| !display.is_empty()) else {
        return Err("DISPLAY is not set".into());
    };
    // A display on another host is taken on trust.
    let Some(local) = display.strip_prefix(':').or(display.strip_prefix("unix:")) else { return Ok(()) };
    let socket = format!("/tmp/.X11-unix/X{}", local.split('.').next().unwrap_or(local));
    let connection = UnixStream::connect(&socket);
    #[cfg(target_os = "linux")]
    let connection = connection.or_else(|_| {
        use std::os::linux::net::SocketAddrExt;
        UnixStream::connect_addr(&std::os::unix::net::SocketAddr::from_abstract_name(&socket)?)
    });
    // An X server resets when its last client leaves, and would refuse the window meanwhile. So this one stays.
    connection.map(std::mem::forget).map_err(|_| format!("no X server answers at DISPLAY={display}"))
}

/// These systems always have one.
#[cfg(not(all(unix, not(target_vendor = "apple"))))]
pub(crate) fn check() -> Result<(), String> {
    Ok(())
}
