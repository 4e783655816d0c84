# The function's settings. An unset variable is left out, so that the function's own default applies.

locals {
  # A checkout may have either line ending, and that must not plan a change. In JSON, a line ending is written with backslashes,
  # and the pattern steps over each escaped backslash.
  texts = {
    for name, text in { cel = var.token_validation_cel, bundle = var.jwks_ca_bundle, keys = var.jwks_pre_cached } :
    name => text == null ? null : replace(text, "\r\n", "\n")
  }
  document     = var.openapi == null ? null : replace(var.openapi, "\r\n", "\n")
  crlf_in_json = "/(\\\\\\\\)|\\\\r(\\\\n)/"

  settings = {
    JWKS_URI                    = var.jwks_uri
    MIN_REFRESH_RATE            = var.min_refresh_rate
    PRINCIPAL_ID_CLAIMS         = join(",", var.principal_id_claims)
    DEFAULT_PRINCIPAL_ID        = var.default_principal_id
    ACCEPTED_ISSUERS            = join(",", var.accepted_issuers)
    ACCEPTED_AUDIENCES          = join(",", var.accepted_audiences)
    ACCEPTED_ALGORITHMS         = join(",", var.accepted_algorithms)
    JWKS_PRE_CACHED_FILE_PATH   = var.jwks_pre_cached_file_path
    TOKEN_VALIDATION_CEL        = local.texts.cel
    AWS_LAMBDA_LOG_LEVEL        = var.log_level
    CLOCK_SKEW                  = var.clock_skew
    INVALID_TOKEN_STATUS        = var.invalid_token_status
    JWKS_MAX_AGE                = var.jwks_max_age
    JWKS_FETCH_TIMEOUT          = var.jwks_fetch_timeout
    JWKS_CA_BUNDLE              = local.texts.bundle
    JWKS_ALLOW_HTTP             = var.jwks_allow_http
    HTTPS_PROXY                 = var.https_proxy
    NO_PROXY                    = join(",", var.no_proxy)
    PROVIDERS                   = local.json_lists.providers
    ACCEPTED_CLIENT_IDS         = join(",", var.accepted_client_ids)
    REQUIRED_SCOPES             = join(",", var.required_scopes)
    ROUTE_RULES                 = local.json_lists.rules
    TOKEN_SOURCES               = join(",", var.token_sources)
    CONTEXT_CLAIMS              = join(",", var.context_claims)
    FORWARD_ALL_CLAIMS          = var.forward_all_claims
    USAGE_KEY_CLAIM             = var.usage_key_claim
    REQUIRE_KID                 = var.require_kid
    REQUIRE_BEARER_SCHEME       = var.require_bearer_scheme
    JWKS_PRE_CACHED             = local.pre_cached
    JWKS_FETCH                  = var.jwks_fetch
    ACCEPTED_TENANTS            = join(",", var.accepted_tenants)
    POLICY_SCOPE                = local.policy_scope
    INTROSPECT                  = var.introspect
    INTROSPECTION_URI           = var.introspection_uri
    INTROSPECTION_ISSUER        = var.introspection_issuer
    INTROSPECTION_CLIENT_ID     = var.introspection_client_id
    INTROSPECTION_CLIENT_SECRET = var.introspection_client_secret
    TOKEN_BINDING               = var.token_binding
    PUBLIC_URLS                 = join(",", var.public_urls)
    DPOP_REPLAY_TABLE           = local.replay_table
    SCOPE_CLAIMS                = join(",", var.scope_claims)
    ALLOW_ANONYMOUS             = var.allow_anonymous
    OPENAPI                     = local.document
    OPENAPI_SCHEMES             = join(",", var.openapi_schemes)
    OPENAPI_CHECKED_ELSEWHERE   = join(",", var.openapi_checked_elsewhere)
    OPENAPI_BASE_PATH           = var.openapi_base_path
    OPENAPI_SCOPE_PREFIX        = var.openapi_scope_prefix
    OPENAPI_SCOPES              = var.openapi_scopes
    DPOP_MAX_AGE                = var.dpop_max_age
    INTROSPECTION_AUTH          = var.introspection_auth
    REQUEST_FACTS               = join(",", var.request_facts)
    REPORT_ONLY                 = join(",", var.report_only)
    METRICS_NAMESPACE           = var.metrics_namespace
    LOG_CLAIMS                  = join(",", var.log_claims)
    IMPLIED_SCOPES              = length(var.implied_scopes) == 0 ? null : jsonencode(var.implied_scopes)
    CONTEXT_CEL                 = length(var.context_cel) == 0 ? null : replace(jsonencode(var.context_cel), local.crlf_in_json, "$1$2")
    RESOURCE_METADATA_URL       = var.resource_metadata_url
  }

  json_lists = {
    for name, entries in { providers = var.identity_providers, rules = var.route_rules } :
    name => length(entries) == 0 ? null : replace(
      jsonencode([for entry in entries : { for key, value in entry : key => value if value != null }]), local.crlf_in_json, "$1$2",
    )
  }
}
