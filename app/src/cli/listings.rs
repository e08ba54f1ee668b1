//! `teem nodes` and `teem presets`, straight from the declarations. The plain node listing is `docs/nodes.md`.

use std::path::Path;

use graph_core::{Catalog, Link, Node, NodeType, Param, ParamKind, Port, Value};
use serde_json::json;

fn kind_name(param: &Param) -> &'static str {
    match param.kind {
        ParamKind::Bool => "bool",
        ParamKind::Int => "int",
        ParamKind::Float => "float",
        ParamKind::Seed => "seed",
        ParamKind::Ints(_) => "ints",
        ParamKind::Floats(_) => "floats",
        ParamKind::Color => "color",
        ParamKind::Points => "points",
        ParamKind::Rows(_) => "rows",
        ParamKind::ById(_) => "rows by id",
        ParamKind::Choice(_) => "choice",
        ParamKind::File(_) => "file",
        ParamKind::OutputFile(_) => "output file",
        _ => "text",
    }
}

fn is_numeric(param: &Param) -> bool {
    matches!(
        param.kind,
        ParamKind::Int
            | ParamKind::Float
            | ParamKind::Seed
            | ParamKind::Ints(_)
            | ParamKind::Floats(_)
            | ParamKind::Color
    )
}

fn param_json(param: &Param) -> Value {
    let mut entry = json!({"name": param.name, "type": kind_name(param), "default": param.default, "unit": param.unit, "help": param.help});
    if is_numeric(param) {
        (entry["range"], entry["soft_range"]) = (json!(param.range), json!(param.soft_range.unwrap_or(param.range)));
    }
    if let ParamKind::Choice(options) = param.kind {
        entry["options"] = json!(options);
    }
    entry
}

fn param_table(params: &[Param]) -> String {
    let row = |param: &Param| {
        let values = match param.kind {
            ParamKind::Choice(options) => {
                options.iter().map(|option| format!("`{option}`")).collect::<Vec<_>>().join(", ")
            }
            ParamKind::Seed | ParamKind::Color => kind_name(param).into(),
            _ if is_numeric(param) && param.range[0] > -1e9 => {
                format!("{} to {} {}", param.range[0], param.range[1], param.unit)
            }
            _ => format!("{} {}", kind_name(param), param.unit),
        };
        format!("| `{}` | {} | {} | {} |\n", param.name, Param::spell(&param.default), values.trim_end(), param.help)
    };
    let rows: String = params.iter().map(row).collect();
    if rows.is_empty() {
        rows
    } else {
        format!("| Parameter | Default | Values | Meaning |\n| --- | --- | --- | --- |\n{rows}\n")
    }
}

pub fn nodes(catalog: &Catalog, as_json: bool) -> String {
    let mut types: Vec<&NodeType> = catalog.types().map(AsRef::as_ref).collect();
    types.sort_by_key(|kind| &kind.family);
    if as_json {
        let port = |port: &Port| json!({"name": port.name, "type": port.types.join(" or "), "optional": port.optional, "many": port.many, "help": port.help});
        let entry = |kind: &NodeType| {
            let [inputs, outputs] =
                [&kind.inputs, &kind.outputs].map(|ports| ports.iter().map(port).collect::<Value>());
            let parameters: Value = kind.params.iter().map(param_json).collect();
            json!({"name": kind.name, "family": kind.family, "help": kind.help, "inputs": inputs, "outputs": outputs, "parameters": parameters})
        };
        return format!("{:#}", types.into_iter().map(entry).collect::<Value>());
    }
    let mut page = String::from("# Nodes\n\n`teem nodes` prints this page.\n\n");
    for family in types.chunk_by(|a, b| a.family == b.family) {
        page += &format!("## {}\n\n", family[0].family);
        for kind in family {
            page += &format!("### {}\n\n{}\n\n", kind.name, kind.help);
            for (side, port) in
                kind.inputs.iter().map(|port| ("Input", port)).chain(kind.outputs.iter().map(|port| ("Output", port)))
            {
                let (many, optional) =
                    (if port.many { ", any number" } else { "" }, if port.optional { ", optional" } else { "" });
                page +=
                    &format!("- {side} `{}` ({}{many}{optional}): {}\n", port.name, port.types.join(" or "), port.help);
            }
            page += &format!("\n{}", param_table(&kind.params));
        }
    }
    page
}

pub fn presets(catalog: &Catalog, as_json: bool) -> String {
    let (mut entries, mut page) = (Vec::new(), String::new());
    for link in catalog.presets(Some(Path::new("."))) {
        let source = match link {
            Link::Builtin(_) => "built-in",
            Link::Library(_) => "library",
            _ => "project",
        };
        // A name already listed hides this one, as it does for `teem run`.
        if entries.iter().any(|entry: &Value| entry["name"] == link.name()) {
            continue;
        }
        match catalog.signature(&Node::linked(link.clone(), [0, 0])) {
            Err(cause) => eprintln!("warning: {cause}"),
            Ok(preset) => {
                let parameters: Value = preset.params.iter().map(param_json).collect();
                entries.push(json!({"name": link.name(), "source": source, "description": preset.help, "parameters": parameters}));
                page += &format!("## {} ({source})\n\n{}\n\n{}", link.name(), preset.help, param_table(&preset.params));
            }
        }
    }
    if as_json { format!("{:#}", Value::from(entries)) } else { page }
}
