//! Parameters by the names that users type: an exposed name, or `node.parameter`.

use std::collections::BTreeMap;

use crate::{Address, Catalog, Document, Error, Param, Result, Value, unknown_name};

impl Document {
    /// Every name that [`Document::setting`] accepts, exposed ones first.
    pub fn setting_names(&self, catalog: &Catalog) -> Vec<String> {
        let mut names: Vec<String> = self.exposed.iter().map(|exposed| exposed.name.clone()).collect();
        for (name, node) in &self.nodes {
            let signature = catalog.signature(node);
            names.extend(signature.iter().flat_map(|kind| &kind.params).map(|param| format!("{name}.{}", param.name)));
        }
        names
    }

    /// The node parameters that `name` stands for.
    pub fn targets(&self, name: &str, catalog: &Catalog) -> Result<Vec<Address>> {
        if let Some(exposed) = self.exposed.iter().find(|exposed| exposed.name == name) {
            return Ok(exposed.targets.clone());
        }
        match name.parse::<Address>() {
            Ok(address) if self.declaration(&address, catalog).is_ok() => Ok(vec![address]),
            _ => Err(unknown_name("parameter", name, self.setting_names(catalog).iter().rev())),
        }
    }

    pub(crate) fn declaration(&self, address: &Address, catalog: &Catalog) -> Result<Param> {
        catalog.signature(self.node(&address.node)?)?.find_param(&address.name).cloned()
    }

    /// The declaration and current value behind `name`. With several targets, those of the first.
    pub fn setting(&self, name: &str, catalog: &Catalog) -> Result<(Param, Value)> {
        let target = self.targets(name, catalog)?.swap_remove(0);
        let mut param = self.declaration(&target, catalog)?;
        let value = self.nodes[&target.node].params.get(&target.name).unwrap_or(&param.default).clone();
        param.name = name.into();
        if let Some(exposed) = self.exposed.iter().find(|exposed| exposed.name == name && !exposed.help.is_empty()) {
            param.help = exposed.help.clone();
        }
        Ok((param, value))
    }

    /// `None` goes back to the default.
    pub(crate) fn set(&mut self, name: &str, value: Option<&Value>, catalog: &Catalog) -> Result<()> {
        for target in self.targets(name, catalog)? {
            let Some(value) = value else {
                self.node_mut(&target.node)?.params.remove(&target.name);
                continue;
            };
            let value = Param { name: name.into(), ..self.declaration(&target, catalog)? }.check(value)?;
            self.node_mut(&target.node)?.params.insert(target.name, value);
        }
        Ok(())
    }

    /// A copy with `overrides` applied. Where two reach one parameter, `node.parameter` beats an exposed name.
    pub fn with_overrides(&self, overrides: &BTreeMap<String, Value>, catalog: &Catalog) -> Result<Self> {
        let mut copy = self.clone();
        let (direct, exposed): (Vec<_>, Vec<_>) = overrides.iter().partition(|(name, _)| name.contains('.'));
        for (name, value) in exposed.into_iter().chain(direct) {
            copy.set(name, Some(value), catalog)?;
        }
        Ok(copy)
    }

    pub fn with_variant(&self, name: &str, catalog: &Catalog) -> Result<Self> {
        let Some(variant) = self.variants.iter().find(|variant| variant.name == name) else {
            return Err(unknown_name("variant", name, self.variants.iter().map(|variant| &variant.name)));
        };
        let varied = self.with_overrides(&variant.overrides, catalog);
        varied.map_err(|cause| Error::new(format!("variant `{name}`: {cause}")))
    }

    /// Redirects or drops all that refers to node parameters: exposed targets and variants' overrides.
    pub(crate) fn retarget(&mut self, mut change: impl FnMut(&Address) -> Option<Address>) {
        for exposed in &mut self.exposed {
            exposed.targets = exposed.targets.iter().filter_map(&mut change).collect();
        }
        for gene in &mut self.evolution.genes {
            gene.setting =
                gene.setting.parse().ok().and_then(|address| change(&address)).map_or(gene.setting.clone(), Into::into);
        }
        let gone: Vec<_> = self.exposed.extract_if(.., |exposed| exposed.targets.is_empty()).collect();
        for variant in &mut self.variants {
            let moved = |(name, value): (String, Value)| match name.parse::<Address>() {
                Ok(address) => Some((change(&address)?.to_string(), value)),
                Err(_) => gone.iter().all(|exposed| exposed.name != name).then_some((name, value)),
            };
            variant.overrides = std::mem::take(&mut variant.overrides).into_iter().filter_map(moved).collect();
        }
    }
}
