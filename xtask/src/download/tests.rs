//! The download against a mock of Eurostat on the loopback address.

use super::{MAP, RECORD, Service, fetch_all};
use spillovers_data::{eurostat, outside};
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};
use std::time::Duration;

enum Reply {
    Whole(u16, Vec<u8>),
    /// Promises the body, and sends half of it.
    Cut(Vec<u8>),
    /// Keeps the connection open and says nothing.
    Silent,
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

/// The file that a path names. GDP has Champagne-Ardenne under its newer code, and no United Kingdom.
fn file(path: &str) -> Vec<u8> {
    if path.ends_with(MAP) {
        let ring = r#"{"type":"Polygon","coordinates":[[[0,0],[1,0],[0,1],[0,0]]]}"#;
        let feature = |id| format!(r#"{{"type":"Feature","properties":{{"NUTS_ID":"{id}"}},"geometry":{ring}}}"#);
        return format!(
            r#"{{"type":"FeatureCollection","features":[{}]}}"#,
            ["AT11", "FR21", "UKC1"].map(feature).join(",")
        )
        .into();
    }
    let regions: &[&str] = if path.contains("2gdp") { &["AT11", "FRF2"] } else { &["AT11", "FR21", "UKC1"] };
    let mut text = String::new();
    for (_, _, codes) in eurostat::SERIES.into_iter().filter(|(_, table, _)| path.contains(table)) {
        let (names, values): (Vec<_>, Vec<_>) = codes.split(' ').map(|pair| pair.split_once('=').unwrap()).unzip();
        if text.is_empty() {
            text = format!("freq,{},geo\\TIME_PERIOD\t2012 \n", names.join(","));
        }
        text.extend(regions.iter().zip(1..).map(|(id, k)| format!("A,{},{id}\t{k}000 \n", values.join(","))));
    }
    gzip(&text)
}

/// Serves `answer(path, how often it was asked before)`, or else the file, and lists the paths asked for.
fn mock(answer: fn(&str, usize) -> Option<Reply>) -> (Service, Arc<Mutex<Vec<String>>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let asked = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&asked);
    std::thread::spawn(move || {
        let mut kept_open = Vec::new();
        for mut stream in listener.incoming().flatten().take(100) {
            let request: Vec<_> =
                BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
            let Some(path) = request.first().and_then(|line| line.split(' ').nth(1)) else { continue };
            let before = log.lock().unwrap().iter().filter(|other| *other == path).count();
            log.lock().unwrap().push(path.to_string());
            let (status, sent, body) = match answer(path, before).unwrap_or_else(|| Reply::Whole(200, file(path))) {
                Reply::Whole(status, body) => (status, body.len(), body),
                Reply::Cut(body) => (200, body.len() / 2, body),
                Reply::Silent => {
                    kept_open.push(stream);
                    continue;
                }
            };
            let head = format!("HTTP/1.1 {status} X\r\nContent-Length: {}\r\nConnection: close\r\n\r\n", body.len());
            drop(stream.write_all(&[head.as_bytes(), &body[..sent]].concat()));
        }
    });
    let timeout = Duration::from_secs(3);
    (Service { eurostat_url: url.clone(), gisco_url: url, timeout, pause: Duration::from_millis(1) }, asked)
}

fn xml(status: u16, inner: &str) -> Option<Reply> {
    Some(Reply::Whole(
        status,
        format!(r#"<?xml version="1.0"?><S:Envelope xmlns:S="urn:s">{inner}</S:Envelope>"#).into(),
    ))
}

#[test]
fn a_queue_a_time_out_and_broken_transfers_still_give_the_sample() {
    let (service, asked) = mock(|path, before| match (path, before) {
        (_, 0) if path.contains("/data/rd_e_gerdreg?") => {
            xml(200, "<queued><id>job-1</id><status>SUBMITTED</status></queued>")
        }
        ("/1.0/async/status/job-1", 0) => {
            xml(200, "<S:status>\n<S:key>job-1</S:key><S:status>PROCESSING</S:status></S:status>")
        }
        ("/1.0/async/status/job-1", _) => xml(200, "<S:status>AVAILABLE</S:status>"),
        ("/1.0/async/data/job-1", _) => Some(Reply::Whole(200, file("rd_e_gerdreg"))),
        (_, 0) if path.contains("pat_ep") => Some(Reply::Cut(file(path))),
        (_, 1) if path.contains("pat_ep") => Some(Reply::Whole(200, file(path)[..30].to_vec())),
        (_, 0) if path.contains("d2jan") => Some(Reply::Silent),
        (_, 0) if path.ends_with(MAP) => Some(Reply::Whole(503, Vec::new())),
        _ => None,
    });
    let folder = tempfile::tempdir().unwrap();
    fetch_all(&service, folder.path()).unwrap();
    let notes = eurostat::build(folder.path(), folder.path()).unwrap();
    assert!(notes.contains(&"GDP is under a newer code for FR21 (FRF2)".to_string()), "{notes:?}");
    assert!(notes.last().unwrap().starts_with("found 2 of the paper's 234 regions"), "{notes:?}");
    assert_eq!(outside::eu_2012(folder.path()).unwrap().unwrap().table.numbers("GDP").unwrap(), [1.0, 2.0]);
    let record = std::fs::read_to_string(folder.path().join(RECORD)).unwrap();
    assert!(record.lines().count() == 9 && record.contains(&spillovers_data::sha256([file(MAP)])), "{record}");

    // Only a file that has changed on disk is fetched again.
    let before = asked.lock().unwrap().len();
    std::fs::write(folder.path().join(MAP), "{}").unwrap();
    fetch_all(&service, folder.path()).unwrap();
    assert_eq!(asked.lock().unwrap()[before..], [format!("/{MAP}")]);
}

#[test]
fn a_refusal_is_quoted_and_earlier_files_are_kept() {
    type Answer = fn(&str, usize) -> Option<Reply>;
    let cases: [(Answer, &str, usize); 4] = [
        (
            |path, _| {
                xml(200, "<S:Fault><faultstring>No such key</faultstring></S:Fault>")
                    .filter(|_| path.contains("pat_ep"))
            },
            "No such key",
            2,
        ),
        (|path, _| xml(413, "").filter(|_| path.contains("pat_ep")), "too large", 2),
        (
            |path, _| xml(200, "<id>7</id><status>ERROR</status>").filter(|_| !path.ends_with(MAP)),
            "7 ended with ERROR",
            3,
        ),
        (
            |path, _| path.contains("pat_ep").then(|| Reply::Whole(200, b"<html>Maintenance</html>".to_vec())),
            "broken",
            5,
        ),
    ];
    for (answer, words, requests) in cases {
        let ((service, asked), folder) = (mock(answer), tempfile::tempdir().unwrap());
        let error = format!("{:#}", fetch_all(&service, folder.path()).unwrap_err());
        assert!(error.contains(words) && error.contains("pat_ep_rtot"), "{error}");
        assert_eq!(asked.lock().unwrap().len(), requests, "{words}");
        assert!(folder.path().join(MAP).exists() && !folder.path().join("pat_ep_rtot.tsv.gz").exists());
    }
}

#[test]
fn a_secure_address_starts_a_handshake() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("https://{}", listener.local_addr().unwrap());
    let server = std::thread::spawn(move || std::io::Read::bytes(BufReader::new(listener.accept().unwrap().0)).next());
    let service =
        Service { eurostat_url: url.clone(), gisco_url: url, timeout: Duration::from_secs(3), pause: Duration::ZERO };
    assert!(fetch_all(&service, tempfile::tempdir().unwrap().path()).is_err());
    // A TLS handshake opens with the byte 22.
    assert_eq!(server.join().unwrap().unwrap().unwrap(), 22);
}
