//! A job graph with declared access, parallel loops and background jobs.
