//! `openapi.yaml` is generated from the routes.

#[test]
fn the_openapi_file_describes_the_routes_as_they_are() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../openapi.yaml");
    let generated = yaml_serde::to_string(&threadpost_pipeline::api::openapi()).unwrap();
    if std::env::var_os("UPDATE_OPENAPI").is_some() {
        std::fs::write(path, &generated).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == generated, "run `make openapi`");
}
