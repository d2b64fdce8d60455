//! A parallel neighbour index for particle simulations.
