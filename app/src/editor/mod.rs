pub fn launch(_: std::path::PathBuf, _: Option<crate::workspace::Opened>) -> graph_core::Result<()> {
    Ok(())
}
