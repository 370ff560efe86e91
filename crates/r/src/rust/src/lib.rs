//! Passes requests from R to [`spillovers_analysis::request`], and replies back. Every function returns JSON.
#![cfg(feature = "r")]

use savvy::{Result, Sexp, savvy};
use spillovers_analysis::Language;
use spillovers_analysis::request::{self, Reply, Stop};

#[savvy]
fn run(text: &str) -> Result<Sexp> {
    Reply::to(text, Language::R, &Stop::default()).results().try_into()
}

#[savvy]
fn example(name: &str, parent: &str) -> Result<Sexp> {
    request::example(name, parent.as_ref(), Language::R).try_into()
}

#[savvy]
fn keywords() -> Result<Sexp> {
    request::keywords().try_into()
}
