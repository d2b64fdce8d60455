#![cfg(doctest)]
#![doc = include_str!("../../../docs/bevy.md")]
