# Laid over examples/terraform/openapi: this run's names and zip, its key alone, and the backend that needs no Node.js.

module "authorizer" {
  name         = "${var.prefix}-Imported"
  package      = { file = var.zip }
  architecture = var.architecture
  jwks_fetch   = false
}

module "backend" {
  source = "./backend"
  name   = "${var.prefix}-backend"
}
