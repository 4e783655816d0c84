terraform {
  required_providers {
    aws = { source = "hashicorp/aws" }
  }
}

# Terraform may use only the account and region that the user has confirmed.
provider "aws" {
  region              = var.region
  allowed_account_ids = [var.account]
}

variable "account" { type = string }
variable "region" { type = string }
variable "prefix" { type = string }
variable "zip" { type = string }
variable "architecture" { type = string }
variable "issuer" { type = string }
variable "audience" { type = string }
variable "key_set" { type = string }

variable "emulator" {
  description = "The address of the emulator, or null on AWS."
  type        = string
}

variable "stage_url" {
  description = "A format that takes an API's id and a stage."
  type        = string
}

variable "client_secret" {
  type      = string
  sensitive = true
}

# The remaining variables are for the deployments that are applied more than once.

variable "only" {
  description = "The APIs to make. Null makes all."
  type        = list(string)
  default     = null
}

variable "staged" { default = false }
variable "strict" { default = false }
variable "role_path" { default = null }
variable "route_rules" { default = null }
variable "ignore_provider_outage" { default = false }
variable "cel" { default = null }
variable "has_wrong_keys" { default = false }
variable "has_wrong_secret" { default = false }
variable "has_idle_setting" { default = false }
