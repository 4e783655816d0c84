//! Tests PEM keys in the command.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use openssl::bn::BigNum;
use openssl::rsa::Rsa;

use super::shell::Shell;
use crate::*;

fn public_pem(key: &SigningKey) -> String {
    let number = |name: &str| {
        let bytes = URL_SAFE_NO_PAD.decode(key.jwk()[name].as_str().unwrap()).unwrap();
        BigNum::from_slice(&bytes).unwrap()
    };
    let rsa = Rsa::from_public_components(number("n"), number("e")).unwrap();
    String::from_utf8(rsa.public_key_to_pem().unwrap()).unwrap()
}

#[test]
fn check_verifies_a_token_with_a_pem_file() {
    let shell = Shell::new(&[]);
    shell.write("key.pem", utf16(&public_pem(&KEY).replace('\n', "\r\n")));
    let check = |key| shell.run(&["check", "--jwks", "key.pem"], good_token(key)).code;

    assert_eq!((check(&KEY), check(&SigningKey::new("RS256", &KEY.kid))), (0, 1));
}

#[test]
fn keys_lists_a_pem_key_and_writes_no_file_that_could_not_be_loaded() {
    let shell = Shell::new(&[
        ("ACCEPTED_ISSUERS", "https://issuer.example"),
        ("JWKS_PRE_CACHED", &public_pem(&KEY)),
        ("JWKS_FETCH", "false"),
    ]);
    assert_contains(shell.run(&["keys"], "").out, "RSA 2048");

    let ran = shell.run(&["keys", "--write", "keys.json"], "");
    assert_contains(ran.err, "deploy the PEM as it is");
    assert_eq!((ran.code, shell.folder.path().join("keys.json").exists()), (2, false));
}

#[test]
fn a_private_key_that_is_pasted_into_a_list_is_not_printed() {
    let key =
        String::from_utf8(Rsa::generate(2048).unwrap().private_key_to_pem().unwrap()).unwrap();
    for (name, arguments) in [
        ("ACCEPTED_ISSUERS", &["check", "--jwks", "key.pem"][..]),
        ("REQUIRED_SCOPES", &["routes"]),
    ] {
        let shell = Shell::new(&[(name, &key), ("ACCEPTED_AUDIENCES", "api")]);
        shell.write("key.pem", public_pem(&KEY));

        let ran = shell.run(arguments, good_token(&KEY));
        let said = ran.out + &ran.err;
        assert_contains(&said, "a private key, which is not shown");
        assert!(!key.lines().any(|line| line.len() == 64 && said.contains(line)), "{name}: {said}");
    }
}
