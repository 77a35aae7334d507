# frozen_string_literal: true

# A stock Rails app. Action Mailbox takes mail at the ingress that INGRESS names, and each mail
# that is routed to example.net is described in a line of received.jsonl in the working folder.

require 'logger'
require 'rails'
require 'action_mailbox/engine'
require 'webrick'

# The least configuration with which Action Mailbox runs.
class StockApp < Rails::Application
  config.load_defaults 6.1
  config.root = Dir.pwd
  config.eager_load = false
  config.logger = Logger.new($stderr)
  config.log_level = :warn
  config.secret_key_base = 'only-for-tests'
  config.active_job.queue_adapter = :inline
  config.active_storage.service_configurations = { local: { service: 'Disk', root: 'storage' } }
  config.active_storage.service = :local
  config.action_mailbox.ingress = ENV.fetch('INGRESS').to_sym
  config.action_mailbox.incinerate = false
end

Rails.application.initialize!

ActiveRecord::Migration.verbose = false
migrations = [ActiveStorage, ActionMailbox].map { |it| it::Engine.root.join('db/migrate').to_s }
ActiveRecord::MigrationContext.new(migrations, ActiveRecord::SchemaMigration).migrate

# Mail for any other domain has no route, so mail that came by Bcc needs its envelope.
class ApplicationMailbox < ActionMailbox::Base
  routing(/@example\.net\z/i => :recording)
end

# Writes down what an application would see.
class RecordingMailbox < ApplicationMailbox
  def process
    File.write('received.jsonl', "#{JSON.generate(description)}\n", mode: 'a')
  end

  private

  def description
    {
      subject: mail.subject,
      recipients: mail.x_original_to_addresses.map(&:address).uniq,
      text: body_of('text/plain'),
      html: body_of('text/html'),
      files: files.map { |part| describe_file(part) }
    }
  end

  def leaves
    mail.multipart? ? mail.all_parts.reject(&:multipart?) : [mail]
  end

  def files
    leaves.reject { |part| part.mime_type.nil? || part.text? }
  end

  def body_of(type)
    part = leaves.find { |leaf| (leaf.mime_type || 'text/plain') == type }
    part&.decoded&.encode('UTF-8', invalid: :replace, undef: :replace)
  end

  def describe_file(part)
    content_id = part.content_id&.delete('<>')
    { name: part.filename, content_id:, sha256: Digest::SHA256.hexdigest(part.body.decoded) }
  end
end

# Without ServerName and DoNotReverseLookup, WEBrick would look up names.
Rack::Handler::WEBrick.run(
  Rails.application,
  Host: '127.0.0.1', Port: ENV.fetch('PORT'), ServerName: '127.0.0.1', DoNotReverseLookup: true,
  AccessLog: []
)
