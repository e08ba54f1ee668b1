//! The one declaration of a node type, from which menus, inspector, validation and reference all come.

use std::path::PathBuf;

use crate::{Cook, Data, NodeResult, Param, Params, Result, unknown_name};

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Port {
    pub name: String,
    /// An output has one type; an input may accept several.
    pub types: Vec<&'static str>,
    pub help: String,
    pub optional: bool,
    /// Whether the input takes any number of wires, in the order they were made.
    pub many: bool,
}

impl Port {
    pub fn of<T: Data>(name: &str, help: &str) -> Self {
        Self { name: name.into(), types: vec![T::type_name()], help: help.into(), optional: false, many: false }
    }

    /// Accepts `T` as well.
    pub fn or<T: Data>(mut self) -> Self {
        self.types.push(T::type_name());
        self
    }

    pub fn optional(self) -> Self {
        Self { optional: true, ..self }
    }

    pub fn many(self) -> Self {
        Self { many: true, ..self }
    }

    pub fn accepts(&self, output: &Port) -> bool {
        output.types.iter().any(|kind| self.types.contains(kind))
    }
}

#[derive(Clone)]
#[non_exhaustive]
pub struct NodeType {
    pub name: String,
    pub family: String,
    pub help: String,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    pub params: Vec<Param>,
    /// Such a node is never cached, and cooks only when it is itself asked for.
    pub writes_files: bool,
    pub(crate) is_streaming: bool,
    pub(crate) version: u32,
    pub(crate) cook: fn(&Cook) -> NodeResult,
    pub(crate) uses_time: fn(&Params) -> bool,
    pub(crate) runs_program: fn(&Params) -> bool,
    pub(crate) side_files: fn(&Params) -> Vec<PathBuf>,
}

impl NodeType {
    /// `cook` returns one value for each output, in the order declared.
    pub fn new(name: &str, family: &str, help: &str, cook: fn(&Cook) -> NodeResult) -> Self {
        Self {
            name: name.into(),
            family: family.into(),
            help: help.into(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            params: Vec::new(),
            writes_files: false,
            is_streaming: false,
            version: 1,
            cook,
            uses_time: |_| false,
            runs_program: |_| false,
            side_files: |_| Vec::new(),
        }
    }

    pub fn input(mut self, port: Port) -> Self {
        self.inputs.push(port);
        self
    }

    pub fn output(mut self, port: Port) -> Self {
        self.outputs.push(port);
        self
    }

    pub fn param(mut self, param: Param) -> Self {
        self.params.push(param);
        self
    }

    /// Raise this when the node's result changes, so that stored results are not reused.
    pub fn version(self, version: u32) -> Self {
        Self { version, ..self }
    }

    pub fn writes_files(self) -> Self {
        Self { writes_files: true, ..self }
    }

    /// Marks a node that reads its inputs a piece at a time, so that they need not be [`Data::complete`] first.
    pub fn streaming(self) -> Self {
        Self { is_streaming: true, ..self }
    }

    /// Puts the frame in the node's cache key whenever `condition` holds.
    pub fn uses_time(self, condition: fn(&Params) -> bool) -> Self {
        Self { uses_time: condition, ..self }
    }

    /// Says when cooking starts another program, which the editor asks about before it opens a graph.
    pub fn runs_program(self, condition: fn(&Params) -> bool) -> Self {
        Self { runs_program: condition, ..self }
    }

    /// Names files that the node looks for besides its file parameters. They need not exist.
    pub fn side_files(self, list: fn(&Params) -> Vec<PathBuf>) -> Self {
        Self { side_files: list, ..self }
    }

    pub fn find_param(&self, name: &str) -> Result<&Param> {
        let found = self.params.iter().find(|param| param.name == name);
        found.ok_or_else(|| unknown_name("parameter", name, self.params.iter().map(|param| &param.name)))
    }

    pub fn find_input(&self, name: &str) -> Result<&Port> {
        find_port("input", &self.inputs, name)
    }

    pub fn find_output(&self, name: &str) -> Result<&Port> {
        find_port("output", &self.outputs, name)
    }
}

fn find_port<'a>(side: &str, ports: &'a [Port], name: &str) -> Result<&'a Port> {
    let found = ports.iter().find(|port| port.name == name);
    found.ok_or_else(|| unknown_name(side, name, ports.iter().map(|port| &port.name)))
}
