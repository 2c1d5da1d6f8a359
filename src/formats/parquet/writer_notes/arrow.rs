//! The Arrow schema that pyarrow, pandas, Polars and others store beside Parquet's own.

use std::collections::HashMap;

use base64::Engine;
use polars_arrow_format::ipc::planus::ReadAsRoot;
use polars_arrow_format::ipc::{DateUnit, FieldRef, MessageHeaderRef, MessageRef, TimeUnit, TypeRef};

use super::{FieldNote, Meaning};
use crate::formats::limits;
use crate::formats::parquet::periods::Period;
use crate::formats::typed_cell::{NANOS_PER_MICRO, NANOS_PER_MILLI, NANOS_PER_SECOND};

pub(super) fn fields(encoded: &str) -> Option<HashMap<String, FieldNote>> {
    let bytes = base64::engine::general_purpose::STANDARD.decode(encoded).ok()?;
    // The message follows its length, and since Arrow 0.15 a marker before that.
    let message = bytes.strip_prefix(&[0xff; 4]).unwrap_or(&bytes).get(4..)?;
    let MessageHeaderRef::Schema(schema) = MessageRef::read_as_root(message).ok()?.header().ok()?? else { return None };
    let (mut walk, mut notes) = (Walk { steps_left: message.len() }, HashMap::new());
    for field in schema.fields().ok()?? {
        let (field, mut note) = (field.ok()?, FieldNote::default());
        walk.add_leaves(field, 0, &mut note.leaves)?;
        note.closed = walk.extension_setting(field, "pandas.interval", "closed");
        let name = field.name().ok()??;
        walk.spend(name.len())?;
        notes.insert(name.to_owned(), note);
    }
    Some(notes)
}

/// The parts of a damaged schema can point at each other, so the work is limited to its size.
struct Walk {
    steps_left: usize,
}

impl Walk {
    fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps_left = self.steps_left.saturating_sub(steps.max(1));
        (self.steps_left > 0).then_some(())
    }

    fn add_leaves(&mut self, field: FieldRef<'_>, depth: usize, leaves: &mut Vec<Option<Meaning>>) -> Option<()> {
        self.spend(1).filter(|()| depth <= limits::DEPTH)?;
        if let Some(children) = field.children().ok()?.filter(|children| !children.is_empty()) {
            return children.iter().try_for_each(|child| self.add_leaves(child.ok()?, depth + 1, leaves));
        }
        let period = self.extension_setting(field, "pandas.period", "freq").and_then(|code| Period::of(&code));
        leaves.push(period.map(Meaning::Period).or_else(|| meaning(field)));
        Some(())
    }

    /// One of the settings of a field that has this extension type.
    fn extension_setting(&mut self, field: FieldRef<'_>, extension: &str, setting: &str) -> Option<String> {
        let (mut name, mut settings) = (None, None);
        for pair in field.custom_metadata().ok()?? {
            let pair = pair.ok()?;
            self.spend(1)?;
            match pair.key().ok()?? {
                "ARROW:extension:name" => name = pair.value().ok()?,
                "ARROW:extension:metadata" => settings = pair.value().ok()?,
                _ => {}
            }
        }
        let settings = settings.filter(|_| name == Some(extension))?;
        self.spend(settings.len())?;
        serde_json::from_str::<HashMap<String, String>>(settings).ok()?.remove(setting)
    }
}

/// The types that some writer stores as bare integers.
fn meaning(field: FieldRef<'_>) -> Option<Meaning> {
    let nanos = |unit| match unit {
        TimeUnit::Second => NANOS_PER_SECOND,
        TimeUnit::Millisecond => NANOS_PER_MILLI,
        TimeUnit::Microsecond => NANOS_PER_MICRO,
        TimeUnit::Nanosecond => 1,
    };
    Some(match field.type_().ok()?? {
        TypeRef::Duration(duration) => Meaning::Time { nanos: nanos(duration.unit().ok()?) },
        TypeRef::Time(time) => Meaning::Time { nanos: nanos(time.unit().ok()?) },
        TypeRef::Timestamp(moment) => Meaning::Timestamp { nanos: nanos(moment.unit().ok()?) },
        TypeRef::Date(date) if date.unit().ok()? == DateUnit::Millisecond => Meaning::DateInMillis,
        TypeRef::Interval(_) => Meaning::Interval { is_signed: true },
        _ => return None,
    })
}
