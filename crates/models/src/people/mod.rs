//! People who stand, walk and ride a bicycle. All share one skeleton, whose joints bend about x.

mod bicycle;
mod figure;
mod gait;
mod person;
mod skeleton;

pub use self::bicycle::{bicycle, cycling};
pub use self::gait::walking;
pub use self::person::{PEOPLE, Person};
