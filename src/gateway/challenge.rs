//! The `WWW-Authenticate` value that tells a client which scopes to ask for: RFC 6750, section 3.

const BARE: &str = r#"Bearer error="insufficient_scope""#;
/// The gateway allows 10 KB for all of a response's headers.
const MAX_SCOPE_BYTES: usize = 4096;

/// A list that no header can hold is left out whole, since a token for a part of it would be refused again.
pub fn for_scopes(scopes: &[String]) -> String {
    let is_allowed = |byte: u8| byte.is_ascii_graphic() && !matches!(byte, b'"' | b'\\');
    let list = scopes.join(" ");

    let can_be_said = scopes.iter().all(|scope| scope.bytes().all(is_allowed));
    if can_be_said && (1..=MAX_SCOPE_BYTES).contains(&list.len()) {
        format!(r#"{BARE}, scope="{list}""#)
    } else {
        BARE.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_always_a_header_value() {
        let with = |scope: &str| for_scopes(&["a".into(), scope.into()]);
        assert_eq!(with("api://b,c"), r#"Bearer error="insufficient_scope", scope="a api://b,c""#);
        assert_ne!(with(&"b".repeat(4094)), BARE);

        for scope in ["b\"", "b\\", "é", "b\r\nX: y", "Billing admin", "\u{7f}", &"b".repeat(4095)]
        {
            assert_eq!(with(scope), BARE);
        }
    }
}
