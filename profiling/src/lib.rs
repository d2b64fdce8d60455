//! Tracy zones and plots that vanish from ordinary builds.
