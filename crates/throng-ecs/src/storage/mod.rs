//! Where components lie in memory. Everything here works on rows and bytes, and knows nothing of worlds.

mod archetype;
mod bits;
mod bundle;
mod column;
mod residence;
mod sort;

pub(crate) use archetype::{Archetype, CloneFns};
pub(crate) use bits::{Bits, WORD_ROWS, set_bits};
pub use bundle::{Bundle, CloneBundle};
pub use column::Component;
pub(crate) use column::ComponentInfo;
pub(crate) use residence::Words;
pub use sort::RowSorter;
