# A document that is too large to go whole, without what the function does not read. The function alone gives it meaning.

locals {
  has_document = var.openapi != null || contains(local.filed, "OPENAPI")
  must_strip   = var.openapi != null && !local.fits_as_given

  # Terraform takes these three for line breaks. To the function they are white space, as this one is.
  document_text = replace(trimprefix(coalesce(var.openapi, "{}"), "\ufeff"), "/[\\x{85}\\x{2028}\\x{2029}]/", "\u00a0")
  is_json       = can(regex("^\\s*\\{\\s*[\"}]", local.document_text))

  # Terraform lets `<<` override the keys before it, so it gets another name, and is merged below. Of a whole document only
  # the schemes' names are wanted, so its aliases, which could multiply beyond Terraform's memory, stay unread.
  merge_key = "sec${sha1(local.document_text)}"
  yaml_text = local.is_json ? "" : replace(replace(local.document_text, "<<", local.merge_key), "*", local.must_strip ? "*" : "_")
  document  = try(jsondecode(local.document_text), yamldecode(local.yaml_text), null)

  # Besides `security`, these keys make the function refuse a document or warn of it, which it can only if they stay.
  kept_key      = "^(?:[^x]|x[^-]|$).*(?i:sec)|^x?(?i:sec)|^Fn::|^(?:\\$ref|Ref|<<|x-amazon-apigateway-auth)$"
  operation_key = "^(?:(?i:get|put|post|delete|options|head|patch)|x-amazon-apigateway-any-method)$"

  # The paths, and then the items that they may refer to.
  path_items = try([for items in [local.document.paths, try(local.document.components.pathItems, {})] : {
    for path, item in items : path => {
      for name, member in try(merge(item[local.merge_key], { for key in keys(item) : key => item[key] if key != local.merge_key }), item) :
      name => try(merge(member[local.merge_key], { for key in keys(member) : key => member[key] if key != local.merge_key }), member)
      if can(regex("${local.operation_key}|${local.kept_key}", name))
    } if !startswith(path, "x-") && keys(item) != null
  }], null)

  # A merge inside a merge cannot change a `security` that is there already.
  stripped_items = try([for items in local.path_items : { for path, item in items : path => merge(item, {
    for method, operation in item : method => {
      for key in keys(operation) : key => operation[key]
      if can(regex(local.kept_key, key)) && !(key == local.merge_key && (var.staged || can(operation.security)))
    } if can(regex(local.operation_key, method))
  }) }], null)

  declared = merge(try(merge(local.document.components.securitySchemes), {}), try(merge(local.document.securityDefinitions), {}))
  schemes = { for name, scheme in local.declared : name => {
    for key in try(keys(scheme), []) : key => try(tostring(scheme[key]), "") if key == "type" || startswith(key, "x-amazon")
  } if name != local.merge_key }

  stripped = try(jsonencode(merge(
    { for key, value in local.document : key => value if can(regex("${local.kept_key}|^(openapi|swagger)$", key)) },
    { paths = local.stripped_items[0], components = { pathItems = local.stripped_items[1] }, securityDefinitions = local.schemes },
  )), "")
  is_stripped = local.must_strip && local.stripped != ""
}
