//! Who avoids whom.

use crate::CrowdError;
use crate::base::error::check_range;

/// The layer that agents are on, and the layers whose bodies they avoid. By default all are on layer 0 and
/// avoid it. Avoiding need not be mutual: one who is not avoided has to do all of it.
///
/// Fields and paths go round the jams and firm bodies of the layers that are avoided.
///
/// ```
/// use throng_crowd::Layers;
///
/// let flyers = Layers::on(1)?;
/// // They pass through each other, but not through the ground's crowd or their foes on layer 3.
/// let allies = Layers::on(2)?.with_mask(1 << 0 | 1 << 3);
/// assert!(flyers.avoids(1) && !flyers.avoids(0) && !allies.avoids(2));
/// # Ok::<(), throng_crowd::CrowdError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layers {
    pub(super) own: u8,
    pub(super) mask: u32,
}

impl Default for Layers {
    fn default() -> Self {
        Self { own: 0, mask: 1 }
    }
}

impl Layers {
    /// How many layers there are.
    pub const COUNT: u8 = 32;

    /// On this layer, avoiding only those who are on it too.
    ///
    /// # Errors
    /// If it is not below [`COUNT`](Self::COUNT).
    pub fn on(layer: u8) -> Result<Self, CrowdError> {
        check_range("a layer", layer.into(), 0.0..=f32::from(Self::COUNT - 1))?;
        Ok(Self { own: layer, mask: 1 << layer })
    }

    /// Sets the layers to avoid: bit `n` for layer `n`.
    #[must_use]
    pub fn with_mask(self, mask: u32) -> Self {
        Self { mask, ..self }
    }

    /// The layer that they are on.
    #[inline]
    pub fn layer(self) -> u8 {
        self.own
    }

    /// The layers that they avoid, a bit each.
    #[inline]
    pub fn mask(self) -> u32 {
        self.mask
    }

    /// Whether they avoid the bodies on `layer`.
    #[inline]
    pub fn avoids(self, layer: u8) -> bool {
        self.mask.checked_shr(layer.into()).is_some_and(|bits| bits & 1 == 1)
    }

    /// Whether either avoids the other.
    pub(crate) fn meet(self, other: Self) -> bool {
        self.avoids(other.own) || other.avoids(self.own)
    }
}
