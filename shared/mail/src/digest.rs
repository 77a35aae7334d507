//! The hash by which a mail or an attachment is announced.

use sha2::{Digest, Sha256};

pub fn sha256_hex(bytes: &[u8]) -> String {
    // `hex::encode` goes by characters, and takes as long as hashing a small mail's headers.
    let mut digits = [0; 64];
    hex::encode_to_slice(Sha256::digest(bytes), &mut digits).expect("a hash has 64 digits");
    str::from_utf8(&digits).expect("digits are ASCII").to_owned()
}
