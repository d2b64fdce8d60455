//! The throng command: run, view and benchmark crowds.
