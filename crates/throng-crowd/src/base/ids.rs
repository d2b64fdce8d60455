//! Handles that are numbers, and are never used again.

use std::fmt;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        pub struct $name(pub(crate) u64);

        impl $name {
            /// Its number: from 0, in the order in which they were added.
            pub fn index(self) -> u64 {
                self.0
            }

            /// A number for other languages to hold. It is never zero.
            pub fn to_bits(self) -> u64 {
                self.0 + 1
            }

            /// Undoes [`to_bits`](Self::to_bits); `None` if no handle has these bits.
            pub fn from_bits(bits: u64) -> Option<Self> {
                bits.checked_sub(1).map(Self)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

ids! {
    /// The handle of a [`Place`](crate::Place).
    PlaceId
    /// The handle of a [party](crate::Crowd::add_party).
    PartyId
    /// The handle of a [source](crate::Crowd::add_source) of agents.
    SourceId
}
