//! Uses that could spoil a crowd without a word.

mod building;
mod job_state;
mod locks;
mod lost_fields;
mod new_maps;
mod refusals;
mod ways_in;
mod zeros;
