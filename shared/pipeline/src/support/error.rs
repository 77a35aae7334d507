//! What can go wrong, in the pipeline and at a port.

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The request is wrong in itself.
    #[error("{0}")]
    Invalid(String),
    #[error("there is no {0}")]
    NotFound(String),
    /// The request is not allowed.
    #[error("{0}")]
    Forbidden(String),
    /// The request does not fit the present state.
    #[error("{0}")]
    WrongState(String),
    /// The idempotency key belongs to another mail, or to one that was erased.
    #[error("{0}")]
    KeyReused(&'static str),
    #[error(
        "a mail with this Idempotency-Key is being sent, or may have been; it is not sent again"
    )]
    AlreadySending,
    /// The request would pass a limit, and may succeed later.
    #[error("{0}")]
    RateLimited(String),
    #[error("{0} is past its retention, or was erased")]
    Gone(String),
    #[error("too many changes were being made to the same record at once; try again")]
    Contended,
    #[error("cannot open {what}: {cause}")]
    Unreadable { what: String, cause: String },
    #[error(transparent)]
    Port(#[from] PortError),
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn invalid(reason: impl ToString) -> Self {
        Self::Invalid(reason.to_string())
    }

    pub(crate) fn unreadable(what: impl ToString, cause: impl ToString) -> Self {
        Self::Unreadable { what: what.to_string(), cause: cause.to_string() }
    }
}

impl From<WriteError> for Error {
    fn from(error: WriteError) -> Self {
        match error {
            WriteError::Conflict => Self::Contended,
            WriteError::Port(error) => Self::Port(error),
        }
    }
}

/// A call failed. It may still have taken effect.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{call} failed: {cause}")]
pub struct PortError {
    pub call: &'static str,
    pub cause: String,
}

impl PortError {
    pub fn new(call: &'static str, cause: impl ToString) -> Self {
        Self { call, cause: cause.to_string() }
    }
}

pub type PortResult<T> = Result<T, PortError>;

#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    /// An expectation failed or another transaction was in the way. Nothing was written.
    #[error("another writer came first")]
    Conflict,
    #[error(transparent)]
    Port(#[from] PortError),
}
