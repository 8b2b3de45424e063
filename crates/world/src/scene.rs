//! Whatever can be driven: a street on its own, or a world.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use eigendrive_core::Result;
use eigendrive_core::geo::Pose;
use eigendrive_street::{Eye, Street};

use crate::World;
use crate::history::path_beside;

/// An open file that can be drawn and driven. Clones share it.
#[derive(Clone)]
pub enum Scene {
    /// A filmed street on its own.
    Street(Arc<Street>),
    /// Terrain and a city, which may hold filmed streets.
    World(Arc<World>),
}

impl Scene {
    /// Opens a street or a world, by what the file holds. A file that is neither gets the error that suits its
    /// name.
    pub fn open(path: &Path) -> Result<Self> {
        let named_world = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("world"));
        if World::is_at(path) || named_world && !Street::is_at(path) {
            World::open(path).map(Self::from)
        } else {
            Street::open(path).map(Self::from)
        }
    }

    /// The file that was opened.
    pub fn path(&self) -> &Path {
        match self {
            Self::Street(street) => street.path(),
            Self::World(world) => world.path(),
        }
    }

    /// The file of its edits, if there is one.
    pub fn history_path(&self) -> Option<PathBuf> {
        Some(path_beside(self.path())).filter(|path| path.exists())
    }

    /// The size of the file, without a world's history.
    pub fn bytes(&self) -> u64 {
        match self {
            Self::Street(street) => street.bytes(),
            Self::World(world) => world.bytes(),
        }
    }

    /// A camera that is near another, in the same frame.
    pub fn eye(&self, pose: Pose, near: &Eye) -> Eye {
        let Self::Street(street) = self else { return Eye { pose, ..*near } };
        Eye {
            pose,
            on_path: street.header().path.locate_near(pose.position, near.on_path.station_m),
            frame: None,
        }
    }

    /// Whether both are handles on one opening of a file.
    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Street(a), Self::Street(b)) => Arc::ptr_eq(a, b),
            (Self::World(a), Self::World(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}

impl From<Street> for Scene {
    fn from(street: Street) -> Self {
        Self::Street(Arc::new(street))
    }
}

impl From<World> for Scene {
    fn from(world: World) -> Self {
        Self::World(Arc::new(world))
    }
}
