//! Definitions, references and highlights, across a model and its property files.

use probity_semantics::names::{Mention, Namespace, Role, mention, mentions, mentions_in_comments};
use probity_semantics::settings::file_settings;
use probity_semantics::{Location, SourceFile, composition_of, outline_of, pairing_of};
use probity_syntax::{Kind, Language, Span};

use crate::Workspace;

/// A thing that has a name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Named<'a> {
    pub namespace: Namespace,
    pub name: &'a str,
    /// The file that declares it, or would.
    pub home: SourceFile,
    /// The mention under the cursor.
    pub span: Span,
    /// The part of its home in which the name means it.
    pub scope: Option<Span>,
}

impl Workspace {
    /// A model is its own.
    pub fn model_of(&self, file: SourceFile) -> Option<SourceFile> {
        if file.syntax(&self.db).language() == Language::Model {
            Some(file)
        } else {
            pairing_of(&self.db, file).model()
        }
    }

    /// A property may name a model of its own.
    pub(crate) fn model_at(&self, file: SourceFile, offset: u32) -> Option<SourceFile> {
        self.checks(file)
            .iter()
            .find(|check| check.span.touches(offset))
            .map_or_else(|| self.model_of(file), |check| check.pairing.model())
    }

    pub(crate) fn named_at(&self, file: SourceFile, offset: u32) -> Option<Named<'_>> {
        let syntax = file.syntax(&self.db);
        let in_code = syntax.path_to(offset).last_chunk().and_then(|&[parent, node]| mention(parent, node));
        let Mention { namespace, span, .. } =
            in_code.or_else(|| mentions_in_comments(syntax).into_iter().find(|it| it.span.touches(offset)))?;
        let (name, outline) = (&syntax.text()[span], outline_of(&self.db, file));
        let namespace = match namespace {
            Namespace::Renamed if outline.names.contains_key(name) => Namespace::Value,
            Namespace::Renamed => Namespace::Action,
            other => other,
        };
        let is_own = match namespace {
            Namespace::Value => outline.names.contains_key(name),
            Namespace::Label => outline.labels.contains_key(name),
            other => matches!(other, Namespace::Structure | Namespace::State),
        };
        let home = self.model_at(file, offset).filter(|_| !is_own).unwrap_or(file);
        // A structure's label is the label of the model that it is compared with.
        let is_shared = namespace == Namespace::Label && home.syntax(&self.db).language() == Language::Structures;
        let model = self.model_of(home).filter(|&it| is_shared && outline_of(&self.db, it).labels.contains_key(name));
        let scope = syntax.path_to(offset).get(1).map(|it| it.span()).filter(|_| namespace == Namespace::State);
        Some(Named { namespace, name, home: model.unwrap_or(home), span, scope })
    }

    pub(crate) fn mentions_of(&self, named: Named, file: SourceFile) -> Vec<Mention> {
        let syntax = file.syntax(&self.db);
        let all = mentions(syntax.root()).chain(mentions_in_comments(syntax));
        let mut found: Vec<Mention> =
            all.filter(|it| it.namespace.covers(named.namespace) && &syntax.text()[it.span] == named.name).collect();
        found.retain(|mention| named.scope.is_none_or(|scope| scope.contains(mention.span)));
        found.sort_by_key(|mention| mention.span);
        found
    }

    /// The files in which the thing can be named.
    pub(crate) fn audience(&self, named: Named) -> Vec<SourceFile> {
        let is_shared = |file: SourceFile| match file.syntax(&self.db).language() {
            Language::Model => !matches!(named.namespace, Namespace::Action | Namespace::Module),
            Language::Structures => named.namespace == Namespace::Label,
            Language::Properties => false,
        };
        let (mut files, mut next) = (vec![named.home], 0);
        while let Some(&file) = files.get(next) {
            files.extend(is_shared(file).then(|| self.users_of(file, named.name)).into_iter().flatten());
            next += 1;
        }
        files
    }

    /// An action has no declaration, so its first command in each module stands for one.
    pub(crate) fn declarations(&self, named: Named) -> Vec<Span> {
        let (syntax, outline) = (named.home.syntax(&self.db), outline_of(&self.db, named.home));
        match named.namespace {
            Namespace::Value => outline.names.get(named.name).map(|symbol| symbol.name).into_iter().collect(),
            Namespace::Label => outline.labels.get(named.name).map(|symbol| symbol.name).into_iter().collect(),
            Namespace::Action => {
                let modules =
                    composition_of(&self.db, named.home).modules_by_action.get(named.name).into_iter().flatten();
                let first = |module: &probity_semantics::Module| {
                    let is_it = |it: &Mention| {
                        it.namespace == Namespace::Action && module.renamed(&syntax.text()[it.span]) == named.name
                    };
                    let written = mentions(syntax.node(module.body)).find(is_it)?.span;
                    Some(module.renaming.get(&syntax.text()[written]).map_or(written, |(_, span)| *span))
                };
                let mut spans: Vec<Span> = modules.filter_map(|&place| first(&outline.modules[place])).collect();
                spans.sort();
                spans.dedup();
                spans
            }
            _ => self
                .mentions_of(named, named.home)
                .iter()
                .filter(|it| it.role == Role::Declares)
                .map(|it| it.span)
                .collect(),
        }
    }

    pub fn definitions(&self, file: SourceFile, offset: u32) -> Vec<Location> {
        if let Some(named) = self.named_at(file, offset) {
            return self.declarations(named).into_iter().map(|span| Location { file: named.home, span }).collect();
        }
        if let [.., relation, path] = file.syntax(&self.db).path_to(offset)[..]
            && (relation.kind(), path.kind()) == (Kind::Relation, Kind::String)
        {
            let model = self.model_at(file, offset).filter(|model| model.problem(&self.db).is_none());
            return model.map(|file| Location { file, span: Span::default() }).into_iter().collect();
        }
        let settings = file_settings(&self.db, file);
        let mut levels = settings.properties.iter().chain([&settings.file]);
        let path = levels
            .find(|level| level.spans_of("model").any(|span| span.touches(offset)))
            .and_then(|level| level.settings.model.as_ref());
        let model = path
            .map(|path| probity_semantics::Db::file(&self.db, path, Language::Model))
            .filter(|model| model.problem(&self.db).is_none());
        model.map(|file| Location { file, span: Span::default() }).into_iter().collect()
    }

    /// A name that a renaming brings in is also referred to wherever the original module has the old one.
    pub fn references(&self, file: SourceFile, offset: u32, with_declaration: bool) -> Vec<Location> {
        let Some(named) = self.named_at(file, offset) else { return Vec::new() };
        let in_file =
            |file| self.mentions_of(named, file).into_iter().map(move |mention| Location { file, span: mention.span });
        let mut found: Vec<Location> = self.audience(named).into_iter().flat_map(in_file).collect();
        let syntax = named.home.syntax(&self.db);
        for module in outline_of(&self.db, named.home).modules.iter().filter(|module| module.is_renaming()) {
            let is_it =
                |it: &Mention| it.namespace == named.namespace && module.renamed(&syntax.text()[it.span]) == named.name;
            for span in mentions(syntax.node(module.body))
                .filter(is_it)
                .map(|it| it.span)
                .filter(|&span| &syntax.text()[span] != named.name)
            {
                found.extend(Some(Location { file: named.home, span }).filter(|place| !found.contains(place)));
            }
        }
        let declared = if with_declaration || named.namespace == Namespace::Action {
            Vec::new()
        } else {
            self.declarations(named)
        };
        found.retain(|place| place.file != named.home || !declared.contains(&place.span));
        found
    }

    /// The mentions in the same file, and whether each writes or declares.
    pub fn highlights(&self, file: SourceFile, offset: u32) -> Vec<(Span, bool)> {
        let found = self.named_at(file, offset).map(|named| self.mentions_of(named, file)).unwrap_or_default();
        found.into_iter().map(|mention| (mention.span, mention.role != Role::Reads)).collect()
    }

    /// Whether a renamed module's list has this name, where it stands for a value and an action alike.
    pub(crate) fn is_in_a_renaming(&self, model: SourceFile, name: &str) -> bool {
        let lists = model.syntax(&self.db).root().children().filter(|node| node.kind() == Kind::RenamedModule);
        lists
            .flat_map(mentions)
            .any(|it| it.namespace == Namespace::Renamed && &model.syntax(&self.db).text()[it.span] == name)
    }
}
