//! What a caller is told when a mail was not sent.

use crate::ports::SendFailure;
use crate::support::Error;

const SANDBOX: &str = "In SES's sandbox, recipients must be verified too; `threadpost doctor` \
                       says whether the account is in it.";

pub(super) fn explain_failure(failure: SendFailure) -> Error {
    match failure {
        SendFailure::Refused(why) => {
            let hint = if why.contains("not verified") { SANDBOX } else { "" };
            let text = format!("SES refused the mail: {} {hint}", without_arns(&why));
            Error::WrongState(text.trim_end().to_owned())
        }
        SendFailure::Throttled(why) => {
            Error::RateLimited(format!("SES sent nothing; try again later: {}", without_arns(&why)))
        }
        SendFailure::NotSent(error) | SendFailure::Unknown(error) => error.into(),
    }
}

/// A consumer needs SES's reason, but an ARN would tell it the account and the role.
fn without_arns(reason: &str) -> String {
    let words = reason.split(' ').map(|word| if word.contains("arn:") { "[ARN]" } else { word });
    words.collect::<Vec<_>>().join(" ")
}
