# The keys and certificates that are given at deploy.

locals {
  # Lambda allows 4 KB of settings, and a certificate in `x5c` takes 1 to 2 KB. So a key keeps only what the function reads.
  key_members = ["kid", "kty", "use", "key_ops", "alg", "crv", "n", "e", "x", "y", "issuer"]
  key_file    = try(jsondecode(trimprefix(var.jwks_pre_cached, "\ufeff")), {})
  key_sets = [
    for set in try([{ keys = local.key_file.keys }], local.key_file.providers, []) : merge(
      { for name, value in set : name => value if name == "issuers" },
      {
        keys = [
          for key in try(set.keys, []) :
          { for name, value in key : name => value if contains(local.key_members, name) } if can(keys(key))
        ]
      },
    )
  ]

  stripped_keys = can(local.key_file.keys) ? jsonencode(local.key_sets[0]) : jsonencode({ providers = local.key_sets })

  # PEM goes to the function unchanged. `is_pem` in src/keys/pem.rs tells PEM from JSON in the same way.
  key_text    = var.jwks_pre_cached == null ? "" : trimspace(trimprefix(local.texts.keys, "\ufeff"))
  is_pem      = !startswith(local.key_text, "{") && strcontains(local.key_text, "-----BEGIN")
  is_key_file = anytrue([for member in ["keys", "providers"] : try(length(concat(local.key_file[member])) > 0, false)])
  has_private_key = !local.is_key_file && anytrue([
    for line in split("\n", local.key_text) : strcontains(line, startswith(trimspace(line), "#") ? "PRIVATE KEY--" : "PRIVATE KEY")
  ])
  pre_cached = var.jwks_pre_cached == null ? null : local.is_pem ? local.key_text : local.stripped_keys

  has_pre_cached = var.jwks_pre_cached != null || var.jwks_pre_cached_file_path != null || contains(local.filed, "JWKS_PRE_CACHED")

  key_faults = [
    !local.has_private_key ? "" :
    "jwks_pre_cached has a private key. Give only the public key, which `openssl pkey -pubout` prints.",
    var.jwks_pre_cached == null || local.is_pem || local.is_key_file || local.has_private_key ? "" :
    "jwks_pre_cached must be PEM or a JSON key set with a list in `keys`. It takes text, as in file(\"keys.json\"), and not a path.",
    !strcontains(coalesce(var.jwks_pre_cached_file_path, "none"), "PRIVATE KEY") ? "" :
    "jwks_pre_cached_file_path has a private key. Give the path of a file that has only the public key.",
    !strcontains(coalesce(var.jwks_ca_bundle, "none"), "PRIVATE KEY") ? "" :
    "jwks_ca_bundle has a private key. Give only the certificates.",
  ]
}
