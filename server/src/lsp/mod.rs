pub fn run() -> Result<crate::cli::Exit, String> {
    Ok(crate::cli::Exit::Success)
}
