# The function's settings for fetching keys. docs/configuration.md describes them.

variable "min_refresh_rate" {
  description = <<-EOT
    How many seconds must pass after a successful fetch of keys before an unknown `kid` or a bad signature may cause
    another fetch. Null means 900.
  EOT
  type        = number
  default     = null

  validation {
    condition     = var.min_refresh_rate == null ? true : var.min_refresh_rate == floor(var.min_refresh_rate) && var.min_refresh_rate >= 0
    error_message = "min_refresh_rate must be a whole number of seconds, 0 or more."
  }
}

variable "jwks_max_age" {
  description = "How many seconds pass before known keys are fetched again. Null means no limit."
  type        = number
  default     = null

  validation {
    condition     = var.jwks_max_age == null ? true : var.jwks_max_age == floor(var.jwks_max_age) && var.jwks_max_age >= 1
    error_message = "jwks_max_age must be a whole number of seconds, 1 or more. Leave it out for no limit."
  }
}

variable "jwks_fetch_timeout" {
  description = "How many seconds a fetch of keys may take, with its discovery and its retry. Null means 3."
  type        = number
  default     = null

  validation {
    condition     = var.jwks_fetch_timeout == null ? true : var.jwks_fetch_timeout >= 0.001 && var.jwks_fetch_timeout <= 900
    error_message = "jwks_fetch_timeout must be from 0.001 to 900 seconds."
  }
}

# keys.tf checks this value. When a validation block fails, Terraform prints the value, which could be a private key.
variable "jwks_pre_cached" {
  description = "The keys to start with: the JSON of a key set or a key file, or public keys and certificates in PEM or base64."
  type        = string
  default     = null
}

variable "jwks_pre_cached_file_path" {
  description = "A file with the keys to start with, such as /opt/keys.json in a layer."
  type        = string
  default     = null

  validation {
    condition     = var.jwks_pre_cached_file_path == null ? true : trimspace(var.jwks_pre_cached_file_path) != ""
    error_message = "jwks_pre_cached_file_path is empty. Give it a value, or leave it out."
  }
}

variable "jwks_fetch" {
  description = "If false, the function uses only the pre-cached keys. Null means true."
  type        = bool
  default     = null
}

# keys.tf checks that this value has no private key, so that Terraform does not print the key.
variable "jwks_ca_bundle" {
  description = "More root certificates to trust. Give PEM text, or the path of a file in the function."
  type        = string
  default     = null

  validation {
    condition     = var.jwks_ca_bundle == null ? true : trimspace(var.jwks_ca_bundle) != ""
    error_message = "jwks_ca_bundle is empty. Give it a value, or leave it out."
  }
}

variable "jwks_allow_http" {
  description = "If true, the function may use plain HTTP for addresses other than loopback. Null means false."
  type        = bool
  default     = null
}

variable "https_proxy" {
  description = "The proxy for HTTPS addresses, as http://[USER:PASSWORD@]HOST:PORT."
  type        = string
  default     = null

  validation {
    condition     = var.https_proxy == null ? true : can(regex("^(http://)?[^/\\s]+/?$", var.https_proxy))
    error_message = "https_proxy must be an HTTP proxy: http://[USER:PASSWORD@]HOST:PORT."
  }
}

variable "no_proxy" {
  description = "The domains, addresses and networks that the function reaches without the proxy."
  type        = list(string)
  default     = []
  nullable    = false

  validation {
    condition     = alltrue([for item in var.no_proxy : can(regex("^[^,\\s]([^,\\n]*[^,\\s])?$", item))])
    error_message = "Each item of no_proxy must be one value that is not empty and has no comma or surrounding space."
  }
}
