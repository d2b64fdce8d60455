//! What runs a crowd's ticks.

use throng::crowd::Crowd;

use crate::error::{Error, Result};

pub(crate) fn switch(_: &mut Crowd, to_gpu: bool) -> Result {
    if to_gpu { Err(Error::Refused("this module was built without GPU support".into())) } else { Ok(()) }
}
