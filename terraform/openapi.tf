# The OpenAPI document, as Terraform decodes it. A document that is too large for Lambda is stripped in four steps:
# openapi_merging.tf applies YAML's `<<`, openapi_references.tf follows `$ref`, openapi_stripping.tf keeps what the function
# reads, and openapi_doubts.tf says why the result might not mean what the whole document means.
# openapi_repeats.tf finds one of those doubts.

locals {
  has_document = var.openapi != null || contains(local.filed, "OPENAPI")
  must_strip   = var.openapi == null ? false : !local.fits_as_given
  is_stripped  = local.must_strip ? local.doubt == "" : false

  # Terraform takes these three characters for line breaks. The function takes them, and their replacement, for white space.
  document_text = replace(trimprefix(coalesce(local.document, "{}"), "\ufeff"), "/[\\x{85}\\x{2028}\\x{2029}]/", "\u00a0")
  is_json       = can(regex("^\\s*\\{\\s*[\"}]", local.document_text))

  # Terraform lets `<<` override the keys before it, so each `<<` is replaced with an anchor and a signed number. Where it was a
  # merge key, the decoder drops the anchor and the sign, and leaves merge_key. In quotes, or under `!!str`, more is left.
  merge_key      = tostring(parseint("1${substr(sha1(local.document_text), 0, 13)}", 16))
  merge_stand_in = "&m${local.merge_key} +${local.merge_key}"

  # Terraform would also merge a quoted `<<` that is spelt with escapes, such as "\x3c\x3c". That is marked too, and never merges.
  angle_bracket = "(?:<|\\\\(?:x|u00|U000000)3[cC])"
  escaped_merge = "/${local.angle_bracket}(?:\\\\[\\r\\n]\\s*)*${local.angle_bracket}/"
  marked_text   = replace(replace(local.document_text, "<<", local.merge_stand_in), local.escaped_merge, "_${local.merge_key}")

  # If the document is not stripped, only its schemes are needed. Its aliases stay unread, because they could fill the memory.
  yaml_text = local.is_json ? "" : local.must_strip ? local.marked_text : replace(local.marked_text, "*", "_")
  decoded   = try(jsondecode(local.document_text), yamldecode(local.yaml_text), null)

  scheme_names = distinct([for name in flatten(values(local.declared_names)) : name if name != local.merge_key])
  names_its_schemes = anytrue([
    length(var.openapi_schemes) > 0, contains(local.filed, "OPENAPI_SCHEMES"), contains(keys(var.environment), "OPENAPI_SCHEMES"),
  ])

  # If another setting is larger, size_faults names that setting instead.
  is_document_too_large = local.must_strip ? !local.is_stripped && local.largest_variable == "OPENAPI" : false

  document_faults = [
    length(local.scheme_names) <= 1 || local.names_its_schemes ? "" :
    "The document has several schemes. Set openapi_schemes to those of ${join(", ", local.scheme_names)} that these tokens are for.",
    !local.is_document_too_large ? "" :
    "The document is too large for Lambda's environment, and cannot be stripped: ${local.doubt}.",
  ]
}

check "stripped_yaml" {
  assert {
    condition     = var.staged ? true : local.is_json ? true : !local.is_stripped
    error_message = <<-EOT
      The YAML document does not fit in Lambda's 4 KB beside the other settings, so the function gets a copy that Terraform has
      stripped. Nothing compares that copy with the whole document. Set staged = true, or put the document in a layer and name it
      in settings_files.
    EOT
  }
}
