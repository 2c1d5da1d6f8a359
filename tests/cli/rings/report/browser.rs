//! Chromium, driven by WebDriver. All input is real keys, clicks and touches. Scripts only look.

use std::fmt::Debug;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value as Json, json};

use crate::sandbox::Sandbox;

pub(super) const TAB: &str = "\u{e004}";
pub(super) const ENTER: &str = "\u{e007}";
pub(super) const ESCAPE: &str = "\u{e00c}";
pub(super) const UP: &str = "\u{e013}";
pub(super) const DOWN: &str = "\u{e015}";
pub(super) const CONTROL: &str = "\u{e009}";

/// Only so that a test fails rather than hangs.
const PATIENCE: Duration = Duration::from_secs(60);

const FLAGS: &[&str] = &[
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-smooth-scrolling",
    // Back then loads the page anew, as it does when a browser has dropped it.
    "--disable-features=BackForwardCache",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

pub(super) struct Browser {
    driver: Child,
    session: String,
}

impl Browser {
    /// Shows the sandbox's `report.html` on a screen of this width. A narrow one is a phone's.
    pub(super) fn open(sandbox: &Sandbox, width: u32) -> Self {
        let driver = Command::new("chromedriver").arg("--port=0").stdout(Stdio::piped()).spawn();
        let mut browser = Self { driver: driver.expect("chromedriver should start"), session: String::new() };
        let mut lines = BufReader::new(browser.driver.stdout.as_mut().unwrap()).lines().map_while(Result::ok);
        let port = lines.find_map(|line| Some(line.split_once("successfully on port ")?.1.replace('.', "")));
        browser.session = format!("http://127.0.0.1:{}/session", port.expect("chromedriver should name its port"));

        #[cfg_attr(not(unix), expect(unused_mut))]
        let mut flags = FLAGS.to_vec();
        // Chromium's sandbox refuses to start as root.
        #[cfg(unix)]
        if std::os::unix::fs::MetadataExt::uid(&sandbox.folder().metadata().unwrap()) == 0 {
            flags.push("--no-sandbox");
        }
        let is_phone = width < 600;
        let screen = json!({"width": width, "height": 844, "pixelRatio": 1, "mobile": is_phone, "touch": is_phone});
        let options = json!({"args": flags, "mobileEmulation": {"deviceMetrics": screen}});
        let wanted = json!({"goog:chromeOptions": options, "goog:loggingPrefs": {"browser": "SEVERE"}});
        let started = browser.post("", json!({"capabilities": {"alwaysMatch": wanted}}));
        browser.session += &format!("/{}", started["sessionId"].as_str().unwrap());
        browser.visit(sandbox, "report.html");
        browser
    }

    #[track_caller]
    fn post(&self, path: &str, body: Json) -> Json {
        let request = minreq::post(format!("{}{path}", self.session)).with_body(body.to_string());
        let response = request.with_timeout(2 * PATIENCE.as_secs()).send().unwrap();
        assert_eq!(response.status_code, 200, "{path} {body}: {}", response.as_str().unwrap());
        serde_json::from_slice::<Json>(response.as_bytes()).unwrap()["value"].take()
    }

    pub(super) fn visit(&self, sandbox: &Sandbox, name: &str) {
        self.post("/url", json!({"url": format!("file://{}", sandbox.path(name).display())}));
    }

    pub(super) fn back(&self) {
        self.post("/back", json!({}));
    }

    /// Scrolls to the element, and clicks its middle.
    #[track_caller]
    pub(super) fn click(&self, selector: &str) {
        let found = self.post("/element", json!({"using": "css selector", "value": selector}));
        let id = found.as_object().unwrap().values().next().unwrap().as_str().unwrap();
        self.post(&format!("/element/{id}/click"), json!({}));
    }

    /// Presses each key in turn, wherever the focus is.
    pub(super) fn press(&self, keys: &str) {
        let strokes = keys.chars().flat_map(|key| ["keyDown", "keyUp"].map(|kind| json!({"type": kind, "value": key})));
        self.act(json!([{"type": "key", "id": "keys", "actions": Vec::from_iter(strokes)}]));
    }

    pub(super) fn holding(&self, key: &str, action: impl FnOnce()) {
        let stroke = |kind| self.act(json!([{"type": "key", "id": "keys", "actions": [{"type": kind, "value": key}]}]));
        stroke("keyDown");
        action();
        stroke("keyUp");
    }

    /// Moves the mouse, with no button down. Places are in pixels from the middle of the map.
    pub(super) fn point_at(&self, place: [i32; 2]) {
        self.act(json!([{"type": "pointer", "id": "mouse", "actions": [self.move_to(place)]}]));
    }

    /// A `mouse`, or a `touch` for each path, goes down at the path's first place and up at its last.
    pub(super) fn drag(&self, kind: &str, paths: &[&[[i32; 2]]]) {
        let pointer = |(finger, path): (usize, &&[[i32; 2]])| {
            let mut actions = Vec::from_iter(path.iter().map(|place| self.move_to(*place)));
            actions.insert(1, json!({"type": "pointerDown", "button": 0}));
            actions.push(json!({"type": "pointerUp", "button": 0}));
            let id = if kind == "mouse" { kind.to_owned() } else { format!("finger {finger}") };
            json!({"type": "pointer", "id": id, "parameters": {"pointerType": kind}, "actions": actions})
        };
        self.act(paths.iter().enumerate().map(pointer).collect());
    }

    /// Turns the wheel over the middle of the map.
    pub(super) fn scroll(&self, down: i32) {
        let Json::Object(mut turn) = self.move_to([0, 0]) else { unreachable!() };
        turn.extend(
            [("type", json!("scroll")), ("deltaX", json!(0)), ("deltaY", json!(down))].map(|(k, v)| (k.into(), v)),
        );
        self.act(json!([{"type": "wheel", "id": "wheel", "actions": [turn]}]));
    }

    fn move_to(&self, [right, down]: [i32; 2]) -> Json {
        let middle =
            |start, size| self.number(&format!("(box => box.{start} + box.{size} / 2)(map.getBoundingClientRect())"));
        json!({"type": "pointerMove", "x": middle("x", "width") as i32 + right, "y": middle("y", "height") as i32 + down})
    }

    fn act(&self, sources: Json) {
        self.post("/actions", json!({"actions": sources}));
    }

    /// The value of an expression, once the page has drawn what was due.
    #[track_caller]
    pub(super) fn look(&self, expression: &str) -> Json {
        let script = format!("return new Promise(requestAnimationFrame).then(() => {expression})");
        self.post("/execute/sync", json!({"script": script, "args": []}))
    }

    #[track_caller]
    pub(super) fn number(&self, expression: &str) -> f64 {
        self.look(expression).as_f64().unwrap()
    }

    /// The words of each element that shows.
    pub(super) fn texts(&self, selector: &str) -> Vec<String> {
        let shown = format!("[...document.querySelectorAll({selector:?})].filter(it => it.checkVisibility())");
        serde_json::from_value(self.look(&format!("{shown}.map(it => it.innerText.split(/\\s+/).join(' ').trim())")))
            .unwrap()
    }

    pub(super) fn text(&self, selector: &str) -> String {
        self.texts(selector).join(" ")
    }

    /// What the page's scripts have thrown, and what it was not allowed or able to load.
    pub(super) fn errors(&self) -> Json {
        self.post("/se/log", json!({"type": "browser"}))
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Ending the session closes the browser, which would outlive its driver.
        let _ = minreq::delete(&self.session).with_timeout(PATIENCE.as_secs()).send();
        let _ = self.driver.kill().and_then(|()| self.driver.wait());
    }
}

/// For what the page does a little later.
#[track_caller]
pub(super) fn wait_for<T: PartialEq + Debug>(expected: T, look: impl Fn() -> T) {
    let start = Instant::now();
    while look() != expected && start.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_millis(20));
    }
    assert_eq!(look(), expected);
}
