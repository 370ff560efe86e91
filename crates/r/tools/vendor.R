# Writes src/rust/vendor.tar.xz, with which the package builds offline, and inst/AUTHORS, which credits the crates in it.
# The script `cleanup` runs it while `R CMD build` makes a source tarball.

platforms <- c(outer(c("x86_64", "aarch64"), c("unknown-linux-gnu", "unknown-linux-musl", "apple-darwin"), paste, sep = "-"))

cargo <- function(...) {
  printed <- system2("cargo", c(..., "--quiet"), stdout = TRUE)
  if (!is.null(attr(printed, "status"))) stop("cargo failed, so the crates are not vendored")
  printed
}

# Cargo wants every crate of the lock file, and every file that a manifest names. What is never compiled may be empty.
empty <- function(files) {
  is_named <- grepl("[.](rs|md)$", files)
  file.create(files[is_named])
  unlink(files[!is_named])
}

# A fifth of the crates is their documentation. Its markers stay, since some macros ask for them, and so does any line about rights.
blank_documentation <- function(file) {
  lines <- readLines(file, warn = FALSE)
  is_free <- !grepl("copyright|licen[cs]e", lines, ignore.case = TRUE, useBytes = TRUE)
  lines[is_free] <- sub("^[ \t]*(//[/!]) .*", "\\1", lines[is_free], useBytes = TRUE)
  writeLines(lines, file, useBytes = TRUE)
}

# A third of SQLite is comments, whose inner lines start with two stars.
drop_sqlite_comments <- function(file) {
  lines <- readLines(file, warn = FALSE)
  is_inner <- grepl("^ *[*][*] ", lines, useBytes = TRUE) & !grepl("[*]/|copyright|licen[cs]e", lines, ignore.case = TRUE, useBytes = TRUE)
  writeLines(lines[!is_inner], file, useBytes = TRUE)
}

slim <- function(crate, is_compiled) {
  folder <- file.path("vendor", crate)
  files <- setdiff(list.files(folder, recursive = TRUE), "Cargo.toml")
  if (is_compiled) {
    for (source in grep("^src/.*[.]rs$", files, value = TRUE)) blank_documentation(file.path(folder, source))
    for (source in grep("sqlite3/sqlite3[.][ch]$", files, value = TRUE)) drop_sqlite_comments(file.path(folder, source))
    # SQLCipher is a second copy of SQLite.
    is_unused <- grepl("^(tests|benches|examples|fixtures|sqlcipher)/|test.data/|[.]md$|^Cargo.(lock|toml.orig)$", files)
    files <- files[is_unused & !grepl("LICEN[CS]E|COPY|NOTICE|AUTHORS", toupper(basename(files)))]
  }
  empty(file.path(folder, files))
  checksums <- file.path(folder, ".cargo-checksum.json")
  writeLines(sprintf('{"files": {}, "package": "%s"}', jsonlite::read_json(checksums)$package), checksums)
}

credit <- function(crate) {
  authors <- if (length(crate$authors)) toString(trimws(sub("<.*", "", unlist(crate$authors)))) else paste("the authors of", crate$name)
  lines <- c(paste(crate$name, crate$version), paste("Authors:", authors), paste("Licence:", crate$license), crate$repository)
  paste0(paste(lines, collapse = "\n    "), "\n")
}

package <- setwd("src")
stopifnot(system2("sh", "../tools/workspace.sh") == 0)
setwd("build")
invisible(cargo("vendor", "--respect-source-config", "--versioned-dirs"))
tree <- cargo("tree", "--package spillovers-r --features r --edges normal,build --prefix none", paste("--target", platforms))
compiled <- unique(sub("^(\\S+) v(\\S+).*", "\\1-\\2", tree))
for (crate in list.files("vendor")) slim(crate, crate %in% compiled)

crates <- jsonlite::parse_json(cargo("metadata", "--format-version 1 --features spillovers-r/r"))$packages
crates <- Filter(function(crate) !is.null(crate$source) && paste0(crate$name, "-", crate$version) %in% compiled, crates)
heading <- c(
  "The package compiles these Rust crates. Their sources and the texts of their licences are in src/rust/vendor.tar.xz.",
  "The sources and licences of the data that it ships are in src/workspace/data/raw/README.md.\n"
)
dir.create(file.path(package, "inst"), showWarnings = FALSE)
writeLines(enc2utf8(c(heading, vapply(crates, credit, ""))), file.path(package, "inst/AUTHORS"), useBytes = TRUE)

stopifnot(system2("tar", "-cf vendor.tar vendor Cargo.lock") == 0, system2("xz", "--lzma2=preset=9,pb=0 vendor.tar") == 0)
stopifnot(file.rename("vendor.tar.xz", "../rust/vendor.tar.xz"))
