//! `textDocument/signatureHelp`

use tower_lsp_server::ls_types::*;

use super::hover::markup;
use crate::lsp::state::State;

pub fn signature_help(state: &mut State, params: SignatureHelpParams) -> Option<SignatureHelp> {
    let (file, offset) = state.cursor(&params.text_document_position_params)?;
    let (signature, active) = state.workspace.signature(file, offset)?;
    let parameter =
        |name: &&str| ParameterInformation { label: ParameterLabel::Simple((*name).to_owned()), documentation: None };
    let information = SignatureInformation {
        label: signature.label(),
        documentation: Some(Documentation::MarkupContent(markup(state, signature.about.to_owned()))),
        parameters: Some(signature.parameters.iter().map(parameter).collect()),
        active_parameter: None,
    };
    Some(SignatureHelp {
        signatures: vec![information],
        active_signature: Some(0),
        active_parameter: Some(active as u32),
    })
}
