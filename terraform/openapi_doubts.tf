# Why a stripped document might not mean what the whole one does. With `staged`, the function compares the two as well.

locals {
  items      = try(flatten([for items in local.stripped_items : values(items)]), [])
  securities = flatten([for holder in flatten([[local.document], [for item in local.items : values(item)]]) : try(holder.security, [])])
  names      = flatten([try(keys(local.stripped_items[0]), []), [for one in local.securities : try([keys(one), values(one)], [])]])

  # Terraform's YAML turns on, 010 and 2030-01-01 into true, 10 and a time.
  retyped = [for name in local.names : name if can(regex("^(true|false|[-+]Inf|-?(0|[1-9]\\d*)(\\.\\d+)?|\\d{4}-.*T.*Z?)$", name))]

  doubt = (
    local.document == null && strcontains(local.document_text, "%%{") ? "it is a template with directives. Render it with stand-ins" :
    local.document == null ? "Terraform cannot decode it, and `yamldecode` in `terraform console` says why. Mend that, or use a layer" :
    local.stripped == "" ? "a path or an operation is not a map, and `oidc-authorizer routes` says which" :
    strcontains(local.stripped, local.merge_key) ? "only one `<<` of one map is merged, into a path or an operation. Write the others out" :
    !alltrue([for item in local.items : can(regex("^#/(paths|components/pathItems)/[^/]+$", item["$ref"])) if can(item["$ref"])]) ?
    "a path's `$ref` leads outside `paths` and `components.pathItems`. Move its target there" :
    length(local.retyped) > 0 && !var.staged ? "Terraform may have made a name into ${local.retyped[0]}. Quote it, or set staged" : ""
  )

  document_faults = [
    length(local.schemes) <= 1 || length(var.openapi_schemes) > 0 ? "" :
    "The document has several schemes. Set openapi_schemes to those of ${join(", ", keys(local.schemes))} that these tokens are for.",
    local.must_strip && local.doubt != "" ? "The document is too large to go whole, and cannot be stripped: ${local.doubt}." : "",
  ]
}
