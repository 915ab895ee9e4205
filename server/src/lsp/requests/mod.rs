//! One small file for each request. A request on a file that is not open is answered with nothing.

mod hover;
mod inlay_hints;

pub use hover::hover;
pub use inlay_hints::inlay_hints;
