//! `stockroom person-info`

use stockroom::PersonQuery;

use super::arguments::OutputArgs;
use super::{Context, Outcome};

/// Look people up
#[derive(clap::Args)]
#[command(after_help = "Example:\n  stockroom person-info --person-id P1001 --include-contact-info")]
pub(super) struct Args {
    /// Only the person with this id
    #[arg(long, value_name = "ID")]
    person_id: Option<String>,
    /// Only people with this gender code
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    gender: Option<i64>,
    /// Only people of this race
    #[arg(long, value_name = "TEXT")]
    race: Option<String>,
    /// Add Address, Phone and Email
    #[arg(long)]
    include_contact_info: bool,
    /// Add Spoken and Written
    #[arg(long)]
    include_language: bool,
    #[command(flatten)]
    output: OutputArgs,
}

impl Args {
    pub(super) fn run(self, context: &Context) -> Outcome {
        let mut query = PersonQuery::default();
        query.person_id = self.person_id;
        query.gender = self.gender;
        query.race = self.race;
        query.include_contact_info = self.include_contact_info;
        query.include_language = self.include_language;
        context.list(&self.output, |output| context.warehouse.person_info(&query, output))
    }
}
