//! SIMD lanes with run-time dispatch and the same bits at every width.
