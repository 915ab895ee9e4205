//! Renames a thing in its model and in every property file that uses it, or says why that is not safe.

use probity_semantics::names::Namespace;
use probity_semantics::{BUILT_IN_LABELS, Edit, Location, SourceFile};
use probity_syntax::Span;
use probity_syntax::tokens::{self, TokenKind};

use crate::Workspace;
use crate::navigation::Named;

/// PRISM's own reserved words, so that a renamed file still opens there.
const RESERVED: &str = "A bool clock const ctmc C double dtmc E endinit endinvariant endmodule endobservables endplayer endrewards endsystem \
    false formula filter func F global G init invariant I int label max mdp min module X nondeterministic observable observables of player \
    Pmax Pmin P pomdp popta probabilistic prob pta rate rewards Rmax Rmin R S smg stochastic system true U W \
    maxmax maxmin minmax minmin Pmaxmax Pmaxmin Pminmax Pminmin Rmaxmax Rmaxmin Rminmax Rminmin csg ctmdp disc F0 Fc stpg tptg";

/// What a structure, an automaton or a state cannot be called.
const RESERVED_IN_STRUCTURES: &str = "accepting chain disjoint endautomaton endchain endgame endmodal false filter formula init intersecting may measure must over state true";

impl Workspace {
    pub fn prepare_rename(&self, file: SourceFile, offset: u32) -> Result<Span, String> {
        self.renameable(file, offset).map(|named| named.span)
    }

    fn renameable(&self, file: SourceFile, offset: u32) -> Result<Named<'_>, String> {
        let named = self.named_at(file, offset).ok_or("There is no name here.")?;
        let is_declared = named.namespace == Namespace::Action || !self.declarations(named).is_empty();
        if is_declared {
            Ok(named)
        } else {
            Err(format!("`{}` is not declared in these files, so it cannot be renamed.", named.name))
        }
    }

    pub fn rename(&self, file: SourceFile, offset: u32, new_name: &str) -> Result<Vec<Edit>, String> {
        let named = self.renameable(file, offset)?;
        let is_quoted = matches!(named.namespace, Namespace::Label | Namespace::Rewards);
        let name = if is_quoted { new_name.trim_matches('"') } else { new_name };
        if !matches!(tokens::lex(name).collect::<Vec<_>>()[..], [word] if word.kind == TokenKind::Word && word.span.range().len() == name.len())
        {
            return Err(format!("`{name}` is no name: use letters, digits and `_`, and do not start with a digit."));
        }
        let is_reserved = match named.namespace {
            _ if is_quoted => BUILT_IN_LABELS.contains(&name),
            Namespace::Structure | Namespace::State => RESERVED_IN_STRUCTURES.split(' ').any(|word| word == name),
            _ => RESERVED.split_whitespace().any(|word| word == name),
        };
        if is_reserved {
            return Err(format!("`{name}` is a reserved word."));
        }
        if name == named.name {
            return Ok(Vec::new());
        }
        let (files, renamed) = (self.audience(named), Named { name, ..named });
        let shown = |file: SourceFile| file.path(&self.db).file_name().unwrap_or_default().to_string_lossy();
        let is_missed = |file: SourceFile| {
            !file.syntax(&self.db).errors().is_empty() && file.syntax(&self.db).text().contains(named.name)
        };
        if let Some(&broken) = files.iter().find(|&&file| is_missed(file)) {
            return Err(format!(
                "{} has syntax errors, behind which a use of `{}` could be missed.",
                shown(broken),
                named.name
            ));
        }
        let mut others = self.audience(renamed).into_iter().chain(self.model_of(file));
        if let Some(taken) = others.find(|&file| !self.mentions_of(renamed, file).is_empty()) {
            return Err(format!("`{name}` is already used in {}.", shown(taken)));
        }
        // A renaming list is textual, so there a value and an action of one name go together.
        let twin = match named.namespace {
            Namespace::Value => Some(Namespace::Action),
            Namespace::Action => Some(Namespace::Value),
            _ => None,
        };
        let has_twin =
            |name| twin.is_some_and(|namespace| !self.declarations(Named { namespace, name, ..named }).is_empty());
        if let Some(both) =
            [named.name, name].into_iter().find(|&it| has_twin(it) && self.is_in_a_renaming(named.home, named.name))
        {
            return Err(format!("`{both}` would name both an action and a value in a renamed module's list."));
        }
        let edits = |file| {
            self.mentions_of(named, file)
                .into_iter()
                .map(move |it| Edit { location: Location { file, span: it.span }, text: name.to_owned() })
        };
        Ok(files.into_iter().flat_map(edits).collect())
    }
}
