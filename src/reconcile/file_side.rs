//! A side that is a file. It is read twice: for the types of its columns, then for its rows.

use super::typing::{Digits, Surveyed};
use super::{Sink, Watch};
use crate::error::{Error, Result};
use crate::formats::{self, Input, Layout, ReadOptions, Request, Source};
use crate::remarks::Remarks;
use crate::values::{Block, Cells, ColumnType, Converter, Field, Origin, TypeSurvey};

pub(super) struct FileSide<'a> {
    input: Input,
    options: &'a ReadOptions,
    /// The other side's columns, which help to tell a header from a title.
    expected_names: Vec<String>,
    layout: Layout,
    /// The source that gave the layout, until a pass uses it up.
    unread: Option<Box<dyn Source>>,
}

impl<'a> FileSide<'a> {
    pub(super) fn open(input: Input, options: &'a ReadOptions, expected_names: Vec<String>) -> Result<Self> {
        let source = formats::open(
            &input,
            &Request { options, expected_names: &expected_names, paths: None, uniform_arrays: true },
        )?;
        Ok(Self { layout: source.layout().clone(), unread: Some(source), input, options, expected_names })
    }

    pub(super) fn columns(&self) -> Vec<String> {
        self.layout.columns.iter().map(|column| column.name.clone()).collect()
    }

    pub(super) fn survey(&mut self, watch: Watch<'_>) -> Result<Vec<Surveyed>> {
        let mut survey =
            TypeSurvey::new(self.layout.columns.len(), &self.layout.dialect(self.options), self.options.pinned());
        let mut digits = vec![Digits::Short; self.layout.columns.len()];
        let unread = self.unread.take();
        self.pass(unread, watch, |block| {
            survey.observe(block);
            let open = digits.iter_mut().enumerate().take(block.width()).filter(|(_, seen)| **seen != Digits::NoNumber);
            for (column, seen) in open {
                *seen = (0..block.len()).map(|row| Digits::of(block.cell(row, column))).fold(*seen, Digits::max);
            }
            Ok(())
        })?;
        Ok(survey.finish().into_iter().zip(digits).map(|(observed, digits)| Surveyed { observed, digits }).collect())
    }

    /// Reads the given columns as the given types. A value that is not of its type stays as it came.
    pub(super) fn read(&self, columns: &[(usize, ColumnType)], watch: Watch<'_>, sink: &mut Sink) -> Result<Remarks> {
        let field = |&(column, kind): &(usize, ColumnType)| Field {
            name: self.layout.columns[column].name.clone(),
            origin: Origin::Column(column),
            kind,
            format: None,
            pinned: self.options.pinned(),
        };
        let mut converter =
            Converter::new(columns.iter().map(field).collect(), self.layout.dialect(self.options))?.sparing_codes();
        let (mut cells, mut faults) = (Cells::default(), Vec::new());
        let mut remarks = self.pass(None, watch, |block| {
            converter
                .convert(block, &mut cells, &mut faults, &mut || Ok(self.reopen(&self.input.aside())?))
                .map_err(|error| error.in_file(self.input.name()))?;
            (0..).zip(&block.places).try_for_each(|(row, place)| sink.push(cells.row(row, columns.len()), *place))
        })?;
        self.input.check_unchanged()?;
        remarks.extend(converter.remarks());
        Ok(remarks)
    }

    fn pass(
        &self,
        unread: Option<Box<dyn Source>>,
        watch: Watch<'_>,
        mut take: impl FnMut(&Block) -> Result<()>,
    ) -> Result<Remarks> {
        let name = self.input.name();
        let mut source = unread.map_or_else(|| self.reopen(&self.input), Ok)?;
        let (mut block, mut rows) = (Block::default(), 0);
        while source.next_block(&mut block).map_err(|error| error.in_file(name))? {
            if let Some(misfit) = block.misfits.first() {
                return Err(Error::input(&misfit.reason)
                    .in_file(name)
                    .at(self.layout.unit, block.places[misfit.row])
                    .remedy("Correct the row, or check --delimiter and --header-row."));
            }
            take(&block)?;
            rows += block.len() as u64;
            watch(name, rows, self.input.fraction_read())?;
        }
        Ok(source.remarks())
    }

    fn reopen(&self, input: &Input) -> Result<Box<dyn Source>> {
        self.input.check_unchanged()?;
        formats::open(
            input,
            &Request { options: self.options, expected_names: &self.expected_names, paths: None, uniform_arrays: true },
        )
    }
}
