//! The error that users read, and the wording for names that do not exist.

use std::path::Path;

/// Something that was refused or went wrong, as a sentence for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub fn in_file(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self(format!("{}: {cause}", path.display()))
    }
}

/// Returns early with a formatted [`Error`].
#[macro_export]
macro_rules! fail {
    ($($text:tt)*) => { return Err($crate::Error::new(format!($($text)*)).into()) };
}

/// Says that there is no `kind` called `name`, and suggests the nearest of `known`.
pub fn unknown_name<S: AsRef<str>>(kind: &str, name: &str, known: impl IntoIterator<Item = S>) -> Error {
    let wanted = name.to_lowercase();
    let likeness = |other: &S| strsim::normalized_damerau_levenshtein(&wanted, &other.as_ref().to_lowercase());
    match known.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) => Error(format!("there is no {kind} `{name}`; did you mean `{}`?", nearest.as_ref())),
        None => Error(format!("there is no {kind} `{name}`")),
    }
}
