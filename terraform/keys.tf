# The keys and certificates that are given at deploy.

locals {
  # Lambda allows 4 KB of settings, and a certificate in `x5c` takes 1 to 2 KB. So a key keeps only what the function reads.
  key_members = ["kid", "kty", "use", "key_ops", "alg", "crv", "n", "e", "x", "y", "issuer"]
  key_file    = try(jsondecode(trimprefix(var.jwks_pre_cached, "\ufeff")), {})
  key_sets = [
    for set in try([{ keys = local.key_file.keys }], local.key_file.providers, []) : merge(
      { for name, value in set : name => value if contains(["issuers", "pem"], name) && value != null },
      {
        for name, listed in set : name => [
          for key in listed : { for name, value in key : name => value if contains(local.key_members, name) } if can(keys(key))
        ] if name == "keys" && listed != null
      },
    )
  ]

  stripped_keys = can(local.key_file.keys) ? jsonencode(local.key_sets[0]) : jsonencode({ providers = local.key_sets })

  # PEM and base64 go to the function unchanged. `Form::of` in src/keys/pem/blocks.rs tells the forms apart in the same way.
  key_text    = var.jwks_pre_cached == null ? "" : trimspace(trimprefix(local.texts.keys, "\ufeff"))
  is_key_file = anytrue([for member in ["keys", "providers"] : try(length(concat(local.key_file[member])) > 0, false)])
  is_pem = !startswith(local.key_text, "{") && anytrue([
    for text in concat([local.key_text], local.decoded_keys.jwks_pre_cached) : can(regex("-----BEGIN|^0[\\x{81}\\x{82}*Yv]", text))
  ])
  pre_cached = var.jwks_pre_cached == null ? null : local.is_pem ? local.key_text : replace(local.stripped_keys, local.crlf_in_json, "$1$2")

  # A private key must stop the plan, because the plan would print it and the state would keep it.
  key_inputs = {
    for name, text in {
      jwks_pre_cached           = local.is_key_file ? local.stripped_keys : local.key_text
      jwks_pre_cached_file_path = coalesce(var.jwks_pre_cached_file_path, "none")
      jwks_ca_bundle            = coalesce(var.jwks_ca_bundle, "none")
    } : name => replace(text, "/\\\\[rn]/", "\n")
  }

  # Each run of base64 is decoded alone, and also together with the lines that follow it. One character stands for each byte.
  decoded_keys = {
    for name, text in local.key_inputs : name => [
      for run in regexall("(?:[A-Za-z0-9+/]{4}){6,}", "${text},${replace(text, "/\\s/", "")}") :
      try(textdecodebase64(run, "ISO-8859-1"), "")
    ]
  }

  # `is_private_der` in src/secrets.rs explains these first bytes.
  der_sequence = "(?s)^0(\\x{82}..|\\x{81}.|[ -\\x7F])"
  private_der  = "${local.der_sequence}(\\x02\\x01[\\x00\\x01\\x03]|0.\\x06.\\*\\x{86}H\\x{86}\\x{F7}\\x0D\\x01[\\x05\\x0C])|^openssh-key"
  private_text = "(?m)^\\s*([^#\\s].*)?PRIVATE KEY|PRIVATE KEY--"
  with_private_key = [
    for name, text in local.key_inputs : name if can(regex(local.private_text, text)) || anytrue([
      for bytes in local.decoded_keys[name] :
      can(regex(local.private_der, bytes)) || can(regex(local.private_text, replace(bytes, "\u0000", "")))
    ])
  ]

  has_pre_cached = var.jwks_pre_cached != null || var.jwks_pre_cached_file_path != null || contains(local.filed, "JWKS_PRE_CACHED")

  key_faults = [
    length(local.with_private_key) == 0 ? "" :
    "${join(" and ", local.with_private_key)} has a private key. Give only public keys, which `openssl pkey -pubout` prints.",
    var.jwks_pre_cached == null || local.is_pem || local.is_key_file || contains(local.with_private_key, "jwks_pre_cached") ? "" :
    "jwks_pre_cached must be PEM, base64, or a JSON key set or key file. It takes text, as in file(\"key.pem\"), and not a path.",
  ]
}
