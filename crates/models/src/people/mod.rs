//! People who stand, walk and ride a bicycle. All share one skeleton, whose joints bend about x.

mod bicycle;
mod figure;
mod gait;
mod skeleton;

pub use self::bicycle::{bicycle, cycling};
pub use self::figure::{PEOPLE, Person};
pub use self::gait::walking;
