# These inputs say where and how the function runs. The other variables_*.tf files have the function's settings.

variable "name" {
  description = "The name of the function, of its log group and of the authorizer."
  type        = string
  nullable    = false

  validation {
    condition     = can(regex("^[A-Za-z0-9_-]{1,64}$", var.name))
    error_message = "name must be 1 to 64 letters, digits, hyphens and underscores."
  }
}

variable "api" {
  description = <<-EOT
    The API to protect. If this is null, the module creates the function but no authorizer. Set create_authorizer = false
    if an OpenAPI body defines the authorizer.
  EOT
  type = object({
    type              = string
    id                = string
    create_authorizer = optional(bool, true)
  })
  default = null

  validation {
    condition     = var.api == null ? true : can(regex("^(REST|HTTP|WEBSOCKET)$", var.api.type))
    error_message = "api.type must be REST, HTTP or WEBSOCKET."
  }

  validation {
    condition     = var.api == null ? true : can(regex("^[^\\s*?:/]+$", var.api.id))
    error_message = "api.id must be the API's id, as in aws_api_gateway_rest_api.NAME.id, not its ARN."
  }
}

variable "staged" {
  description = "If true, a new version must pass its self-check before the alias that the gateway calls moves to that version."
  type        = bool
  default     = false
  nullable    = false
}

variable "strict" {
  description = <<-EOT
    If true, a warning of the self-check fails the apply, and callers stay on the previous version. An unsafe cache stops
    the plan. This needs `staged`.
  EOT
  type        = bool
  default     = false
  nullable    = false
}

variable "ignore_provider_outage" {
  description = <<-EOT
    If true, the self-check of `staged` only warns about a provider that it cannot reach. Use this to roll back in an
    outage.
  EOT
  type        = bool
  default     = false
  nullable    = false
}

variable "cache_ttl" {
  description = <<-EOT
    How many seconds the gateway caches an answer. A cached Allow can outlive its token by this long. Null means 300, or
    no cache for a WebSocket API.
  EOT
  type        = number
  default     = null

  validation {
    condition     = var.cache_ttl == null ? true : var.cache_ttl == floor(var.cache_ttl) && var.cache_ttl >= 0 && var.cache_ttl <= 3600
    error_message = "cache_ttl must be a whole number of seconds from 0 to 3600."
  }
}

variable "architecture" {
  description = <<-EOT
    The function's architecture: arm64 or x86_64. Null means arm64, unless `package` is also null and the module has only
    an x86_64 zip.
  EOT
  type        = string
  default     = null

  validation {
    condition     = var.architecture == null ? true : contains(["arm64", "x86_64"], var.architecture)
    error_message = "architecture must be arm64 or x86_64."
  }
}

variable "memory_size" {
  description = "The function's memory in megabytes. Lambda gives more CPU with more memory."
  type        = number
  default     = 128
  nullable    = false

  validation {
    condition     = var.memory_size == floor(var.memory_size) && var.memory_size >= 128 && var.memory_size <= 10240
    error_message = "memory_size must be a whole number from 128 to 10240."
  }
}

variable "timeout" {
  description = "How many seconds one invocation may take."
  type        = number
  default     = 10
  nullable    = false

  validation {
    condition     = var.timeout == floor(var.timeout) && var.timeout >= 1 && var.timeout <= 900
    error_message = "timeout must be a whole number of seconds from 1 to 900."
  }
}

variable "reserved_concurrency" {
  description = "How many concurrent executions are reserved for the function. This is also the function's limit."
  type        = number
  default     = null

  validation {
    condition = (
      var.reserved_concurrency == null ? true :
      var.reserved_concurrency == floor(var.reserved_concurrency) && var.reserved_concurrency >= 0
    )
    error_message = "reserved_concurrency must be a whole number, 0 or more. Leave it out for no limit."
  }
}

variable "log_retention_days" {
  description = "How many days the module's own log group keeps logs. 0 keeps them for ever."
  type        = number
  default     = 30
  nullable    = false

  validation {
    condition = contains(
      [0, 1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 2192, 2557, 2922, 3288, 3653],
      var.log_retention_days
    )
    error_message = "log_retention_days must be a period that CloudWatch offers, such as 7, 14, 30, 90 or 365, or 0 for no limit."
  }
}

variable "log_kms_key_arn" {
  description = "The KMS key that encrypts the module's own log group."
  type        = string
  default     = null

  validation {
    condition     = var.log_kms_key_arn == null ? true : can(regex("^arn:[a-z-]+:kms:", var.log_kms_key_arn))
    error_message = "log_kms_key_arn must be the ARN of a KMS key."
  }
}

variable "existing_log_group" {
  description = "A log group to use instead of a new log group. This is an object so that the name may be unknown at plan."
  type        = object({ name = string })
  default     = null

  validation {
    condition     = var.existing_log_group == null ? true : can(regex("^[A-Za-z0-9_./#-]{1,512}$", var.existing_log_group.name))
    error_message = "existing_log_group.name must be the group's name, not its ARN."
  }
}

variable "existing_role" {
  description = "A role to use unchanged, instead of a new role. This is an object so that the ARN may be unknown at plan."
  type        = object({ arn = string })
  default     = null

  validation {
    condition     = var.existing_role == null ? true : can(regex("^arn:[a-z-]+:", var.existing_role.arn))
    error_message = "existing_role.arn must be the role's ARN, not its name."
  }
}

variable "role_path" {
  description = "The IAM path of the role that the module creates, such as /service-role/. Null means /. A change replaces the role."
  type        = string
  default     = null

  validation {
    condition     = var.role_path == null ? true : can(regex("^/([!-~]{1,510}/)?$", var.role_path))
    error_message = "role_path must start and end with a slash, as in /service-role/, and have up to 512 visible ASCII characters."
  }
}

variable "permissions_boundary" {
  description = "The permissions boundary of the role that the module creates."
  type        = string
  default     = null

  validation {
    condition     = var.permissions_boundary == null ? true : can(regex("^arn:[a-z-]+:iam:", var.permissions_boundary))
    error_message = "permissions_boundary must be the ARN of an IAM policy."
  }
}

variable "kms_key_arn" {
  description = "The KMS key that encrypts the environment variables."
  type        = string
  default     = null

  validation {
    condition     = var.kms_key_arn == null ? true : can(regex("^arn:[a-z-]+:kms:", var.kms_key_arn))
    error_message = "kms_key_arn must be the ARN of a KMS key."
  }
}

variable "vpc" {
  description = "The subnets and security groups in which the function runs. The subnets need a route to the provider."
  type = object({
    subnet_ids         = list(string)
    security_group_ids = list(string)
  })
  default = null

  validation {
    condition     = var.vpc == null ? true : try(length(var.vpc.subnet_ids) > 0 && length(var.vpc.security_group_ids) > 0, false)
    error_message = "vpc needs at least one subnet and one security group."
  }
}

variable "layers" {
  description = "The ARNs of layer versions. A layer can have the files of settings_files, a pre-cached key file or a CA bundle."
  type        = list(string)
  default     = []
  nullable    = false

  validation {
    condition     = length(var.layers) <= 5 && alltrue([for item in var.layers : can(regex("^arn:", item))])
    error_message = "layers takes up to five layer version ARNs."
  }
}

variable "settings_files" {
  description = "Files in a layer, for settings that are too large for an environment variable: { OPENAPI = \"/opt/api.yaml\" }."
  type        = map(string)
  default     = {}
  nullable    = false

  validation {
    condition     = alltrue([for path in values(var.settings_files) : can(regex("^/.*\\S$", path))])
    error_message = "In settings_files, each value is a path in the function, such as /opt/api.yaml."
  }

  validation {
    condition = length(setintersection(keys(var.settings_files), [
      "ALLOW_ANONYMOUS", "AWS_LAMBDA_LOG_LEVEL", "DPOP_REPLAY_TABLE", "INTROSPECT", "INTROSPECTION_AUTH",
      "INTROSPECTION_CLIENT_SECRET", "INVALID_TOKEN_STATUS", "JWKS_FETCH", "POLICY_SCOPE", "REPORT_ONLY", "REQUEST_FACTS",
      "TOKEN_BINDING", "TOKEN_SOURCES",
    ])) == 0
    error_message = "settings_files cannot name a setting that the gateway or the role depends on. Use that setting's own variable."
  }
}

variable "environment" {
  description = "More environment variables, for extensions or for your own build."
  type        = map(string)
  default     = {}
  nullable    = false

  validation {
    condition     = alltrue([for name, value in var.environment : value != null && can(regex("^[A-Za-z][A-Za-z0-9_]+$", name))])
    error_message = "In environment, a name must be a letter followed by letters, digits or underscores. No value may be null."
  }
}

variable "package" {
  description = "Your own zip, to deploy instead of the release. Give a file or an S3 object."
  type = object({
    file              = optional(string)
    s3_bucket         = optional(string)
    s3_key            = optional(string)
    s3_object_version = optional(string)
    source_code_hash  = optional(string)
  })
  default = null

  validation {
    condition = (
      var.package == null ? true :
      (var.package.file == null) == (var.package.s3_bucket != null) &&
      (var.package.s3_bucket == null) == (var.package.s3_key == null)
    )
    error_message = "package takes either file, or s3_bucket and s3_key."
  }
}

variable "alarm" {
  description = <<-EOT
    Creates an alarm that fires when `threshold` calls fail in `period` seconds. `actions` lists ARNs, such as SNS topics.
  EOT
  type = object({
    actions   = optional(list(string), [])
    threshold = optional(number, 1)
    period    = optional(number, 300)
  })
  default = null

  validation {
    condition     = var.alarm == null ? true : var.alarm.threshold >= 1 && var.alarm.period >= 60 && var.alarm.period % 60 == 0
    error_message = "alarm.threshold must be 1 or more, and alarm.period must be a multiple of 60 seconds."
  }
}

variable "create_dpop_replay_table" {
  description = "If true, the module creates the replay table. Its name is dpop_replay_table, or else NAME-proofs."
  type        = bool
  default     = false
  nullable    = false
}

variable "tags" {
  description = "The tags for every resource that takes tags."
  type        = map(string)
  default     = {}
  nullable    = false
}
