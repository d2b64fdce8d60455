//! What both demos share.

use bevy::prelude::*;
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured, save_to_disk};

/// With a file name as the program's argument, saves the window there after so many simulated seconds, and exits.
pub fn screenshot_after(seconds: f32) -> impl Plugin {
    move |app: &mut App| {
        let Some(file) = std::env::args().nth(1) else { return };
        app.add_systems(Update, move |time: Res<Time<Fixed>>, mut is_done: Local<bool>, mut commands: Commands| {
            if time.elapsed_secs() > seconds && !std::mem::replace(&mut is_done, true) {
                let exit =
                    |_: On<ScreenshotCaptured>, mut exit: MessageWriter<AppExit>| _ = exit.write(AppExit::Success);
                commands.spawn(Screenshot::primary_window()).observe(save_to_disk(file.clone())).observe(exit);
            }
        });
    }
}
