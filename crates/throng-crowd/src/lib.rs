//! Walking agents, as jobs over ECS columns.
