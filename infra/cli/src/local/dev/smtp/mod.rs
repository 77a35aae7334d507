//! An SMTP server for `threadpost dev`. It relays nothing: each mail goes into the bucket.

mod data;
mod dialogue;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use threadpost_pipeline::Pipeline;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

use self::data::read_mail;
use self::dialogue::{Dialogue, GREETING, Step, TOO_LARGE};

/// RFC 4954 allows this much for a line of AUTH.
const MAX_LINE_BYTES: u64 = 12_288;
const READ_BYTES: usize = 64 * 1024;

type Connection = BufReader<TcpStream>;

pub async fn serve(listener: TcpListener, pipeline: Arc<Pipeline>) {
    loop {
        match listener.accept().await {
            // A client that goes away in mid-mail has been told nothing, and will send it again.
            Ok((stream, _)) => drop(tokio::spawn(converse(stream, pipeline.clone()))),
            // As when the process is out of files for a moment.
            Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
        }
    }
}

async fn converse(stream: TcpStream, pipeline: Arc<Pipeline>) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let (mut connection, mut dialogue) =
        (BufReader::with_capacity(READ_BYTES, stream), Dialogue::default());
    answer(&mut connection, GREETING).await?;
    loop {
        let mut line = Vec::new();
        (&mut connection).take(MAX_LINE_BYTES).read_until(b'\n', &mut line).await?;
        if !line.ends_with(b"\n") {
            return answer(&mut connection, "500 5.5.2 The line is too long").await;
        }
        match dialogue.hear(&line) {
            Step::Answer(text) => answer(&mut connection, &text).await?,
            Step::Close(text) => return answer(&mut connection, text).await,
            Step::ReadMail(envelope) => {
                answer(&mut connection, "354 End the mail with a dot on a line of its own").await?;
                let outcome = match read_mail(&mut connection, line.ends_with(b"\r\n")).await? {
                    None => TOO_LARGE.to_owned(),
                    Some(mail) => match pipeline.submit_from_smtp(mail.into(), &envelope).await {
                        Ok(submitted) => format!("250 2.0.0 Queued as {}", submitted.id),
                        Err(error) => format!("554 5.6.0 {error}"),
                    },
                };
                answer(&mut connection, &outcome).await?;
            }
        }
    }
}

async fn answer(connection: &mut Connection, text: &str) -> io::Result<()> {
    connection.write_all([text, "\r\n"].concat().as_bytes()).await
}
