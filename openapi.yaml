components:
  schemas:
    Address:
      properties:
        address:
          description: As written; it may not be a valid address.
          type: string
        name:
          type:
          - string
          - 'null'
      required:
      - address
      type: object
    Addresses:
      anyOf:
      - type: string
      - items:
          type: string
        type: array
      description: One address or a list of them, each with or without a display name.
    Answered:
      properties:
        created_at:
          format: date-time
          type: string
        id:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        status:
          type: string
        subject:
          type:
          - string
          - 'null'
        to_address:
          type: string
      required:
      - id
      - status
      - to_address
      - created_at
      type: object
    AttachmentUrl:
      properties:
        expires_at:
          type: string
        headers:
          additionalProperties:
            type: string
          type: object
        method:
          type: string
        url:
          type: string
      required:
      - url
      - expires_at
      - method
      - headers
      type: object
    Attempt:
      description: An attempt with neither `status` nor `error` is in flight, or its worker died.
      properties:
        error:
          type:
          - string
          - 'null'
        latency_ms:
          format: uint64
          minimum: 0
          type: integer
        probe:
          type: boolean
        refused:
          description: The endpoint refused this event for good, in the way of its format's vendor.
          type: boolean
        reply:
          description: The start of the endpoint's reply.
          type:
          - string
          - 'null'
        retry_at:
          description: The time that `Retry-After` asked for.
          format: date-time
          type:
          - string
          - 'null'
        round:
          format: uint32
          minimum: 0
          type: integer
        started_at:
          format: date-time
          type: string
        status:
          format: uint16
          maximum: 65535
          minimum: 0
          type:
          - integer
          - 'null'
      required:
      - started_at
      - round
      - probe
      - latency_ms
      type: object
    AuditEntry:
      description: Enough to tell mails apart in a list.
      properties:
        also_to:
          description: The addresses in To and Cc that are not among those recipients.
          items:
            type: string
          type: array
        attachment_count:
          description: Left out if the mail has no attachments, or was stored in table format 1.
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
        authenticated:
          description: |-
            The domain in From proved that it sent the mail. Entries in table format 1 do not record
            this.
          type: boolean
        body_hash:
          type:
          - string
          - 'null'
        capabilities:
          items:
            type: string
          type: array
        direction:
          $ref: '#/components/schemas/Direction'
          default: inbound
        expires_at:
          format: date-time
          type: string
        file_names:
          items:
            type: string
          type: array
        from:
          type:
          - string
          - 'null'
        id:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        inbox_id:
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        is_late:
          description: It was accepted more than ten seconds after it arrived.
          type: boolean
        message_id:
          type:
          - string
          - 'null'
        names:
          description: The display names in From, To and Cc.
          items:
            type: string
          type: array
        other_recipients:
          description: The envelope's recipients in this inbox after the one in `to`, up to 50.
          items:
            type: string
          type: array
        outcome:
          $ref: '#/components/schemas/AuditOutcome'
        position:
          description: 'For a sent mail: its position in its thread.'
          format: uint64
          minimum: 0
          type:
          - integer
          - 'null'
        reason:
          type:
          - string
          - 'null'
        received_at:
          format: date-time
          type: string
        rule_index:
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
        subject:
          type:
          - string
          - 'null'
        thread_id:
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type:
          - string
          - 'null'
        to:
          type:
          - string
          - 'null'
        verification:
          $ref: '#/components/schemas/Verification'
      required:
      - id
      - inbox_id
      - received_at
      - outcome
      - verification
      - capabilities
      - expires_at
      type: object
    AuditEntryPage:
      properties:
        ignored_parameters:
          description: The query's parameters that this route does not know. They have filtered nothing.
          items:
            type: string
          type: array
        items:
          items:
            $ref: '#/components/schemas/AuditEntry'
          type: array
        next_cursor:
          type:
          - string
          - 'null'
      required:
      - items
      type: object
    AuditOutcome:
      oneOf:
      - enum:
        - rejected_at_verification
        - rejected_at_policy
        - rejected_at_content_guard
        - rate_limited
        type: string
      - const: delivered
        description: Passed the gate. Its deliveries tell the rest.
        type: string
    AuditRow:
      properties:
        body_hash:
          type:
          - string
          - 'null'
        capabilities_granted:
          anyOf:
          - $ref: '#/components/schemas/Granted'
          - type: 'null'
        from_alignment:
          type:
          - boolean
          - 'null'
        id:
          format: uint64
          minimum: 0
          type: integer
        message_id:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        outcome:
          $ref: '#/components/schemas/AuditOutcome'
        reason:
          type:
          - string
          - 'null'
        received_at:
          format: date-time
          type: string
        recipient_address:
          type:
          - string
          - 'null'
        sender_address:
          type:
          - string
          - 'null'
        thread_id:
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type:
          - string
          - 'null'
        verification_dkim:
          $ref: '#/components/schemas/Verdict'
        verification_dmarc:
          $ref: '#/components/schemas/Verdict'
        verification_spf:
          $ref: '#/components/schemas/Verdict'
      required:
      - id
      - message_id
      - received_at
      - outcome
      - verification_dkim
      - verification_spf
      - verification_dmarc
      type: object
    AuditSettings:
      additionalProperties: false
      properties:
        includeBodyHash:
          default: false
          type: boolean
        retentionDays:
          default: 30
          format: uint32
          maximum: 3650
          minimum: 1
          type: integer
      type: object
    Auth:
      properties:
        dkimSignatures:
          items:
            $ref: '#/components/schemas/Signature'
          type: array
        dmarc:
          $ref: '#/components/schemas/Verdict'
        dmarcDkimAligned:
          type: boolean
        dmarcDkimStrict:
          type:
          - boolean
          - 'null'
        dmarcFromDomain:
          type:
          - string
          - 'null'
        dmarcPolicy:
          anyOf:
          - $ref: '#/components/schemas/DmarcPolicy'
          - type: 'null'
        dmarcSpfAligned:
          type: boolean
        dmarcSpfStrict:
          type:
          - boolean
          - 'null'
        spf:
          $ref: '#/components/schemas/Verdict'
      required:
      - spf
      - dmarc
      - dmarcSpfAligned
      - dmarcDkimAligned
      - dkimSignatures
      type: object
    Authentication:
      properties:
        authenticated:
          description: The domain in From proved that it sent this mail.
          type: boolean
        basis:
          $ref: '#/components/schemas/Basis'
        dkim:
          items:
            $ref: '#/components/schemas/DkimSignature'
          type: array
        dmarc:
          $ref: '#/components/schemas/Dmarc'
        reasons:
          description: Short sentences that explain `authenticated`.
          items:
            type: string
          type: array
        spf:
          $ref: '#/components/schemas/Spf'
      required:
      - authenticated
      - basis
      - reasons
      - spf
      - dkim
      - dmarc
      type: object
    Backlog:
      properties:
        dead:
          $ref: '#/components/schemas/Tally'
        held:
          $ref: '#/components/schemas/Tally'
        pending:
          $ref: '#/components/schemas/Tally'
      required:
      - pending
      - held
      - dead
      type: object
    Basis:
      enum:
      - dmarc_aligned
      - spf_aligned
      - unauthenticated
      type: string
    BodyKind:
      enum:
      - text
      - safe_html
      type: string
    Comparison:
      additionalProperties: false
      description: Values that the API never shows, to compare with an endpoint's own.
      properties:
        headers:
          additionalProperties:
            $ref: '#/components/schemas/Secret'
          type:
          - object
          - 'null'
        key_id:
          type:
          - string
          - 'null'
        secret:
          anyOf:
          - $ref: '#/components/schemas/Secret'
          - type: 'null'
        url:
          description: With any `user:password@`.
          type:
          - string
          - 'null'
      type: object
    Confidence:
      enum:
      - high
      - medium
      - low
      type: string
    ContentGuard:
      additionalProperties: false
      properties:
        reason:
          type: string
        reject:
          type: string
      required:
      - reject
      - reason
      type: object
    CreatedKey:
      description: A key with its scopes, and without its secret.
      properties:
        created_at:
          format: date-time
          type: string
        id:
          type: string
        inbox_ids:
          description: '`null` is every inbox.'
          items:
            pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
            type: string
          type:
          - array
          - 'null'
        key:
          $ref: '#/components/schemas/Secret'
          description: The key itself, which no later answer shows.
        name:
          type: string
        role:
          $ref: '#/components/schemas/Role'
        scopes:
          items:
            $ref: '#/components/schemas/Scope'
          type: array
          uniqueItems: true
      required:
      - key
      - id
      - name
      - role
      - created_at
      - scopes
      type: object
    DefaultAction:
      enum:
      - drop
      - bounce
      type: string
    Delivery:
      properties:
        accepted_at:
          description: When its event was accepted. A thread's deliveries are sent in this order.
          format: date-time
          type: string
        attempt_count:
          description: The attempts of this round, not counting probes.
          format: uint32
          minimum: 0
          type: integer
        attempts:
          description: The latest 30, oldest first.
          items:
            $ref: '#/components/schemas/Attempt'
          type: array
        event_id:
          pattern: ^evt_[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        event_type:
          $ref: '#/components/schemas/EventType'
        id:
          pattern: ^dlv_[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        last_error:
          type:
          - string
          - 'null'
        next_attempt_at:
          description: The earliest time of the next attempt, which also waits for the thread's earlier deliveries.
          format: date-time
          type:
          - string
          - 'null'
        queued_at:
          description: When this round began, which is later than `accepted_at` after a replay.
          format: date-time
          type: string
        round:
          description: Counts from 1, and rises with each replay.
          format: uint32
          minimum: 0
          type: integer
        status:
          $ref: '#/components/schemas/DeliveryStatus'
        summary:
          anyOf:
          - $ref: '#/components/schemas/Summary'
          - type: 'null'
          default: null
          description: A summary of the delivery's event, or `null` once the event is past its retention.
        thread_id:
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        waits_for:
          anyOf:
          - $ref: '#/components/schemas/Wait'
          - type: 'null'
          description: |-
            What a pending delivery is waiting for. Shown when you get a single delivery or a message's
            trace, but not in lists.
        webhook_id:
          pattern: ^wh_[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
      required:
      - id
      - webhook_id
      - event_id
      - event_type
      - thread_id
      - status
      - round
      - attempt_count
      - accepted_at
      - queued_at
      - attempts
      type: object
    DeliveryPage:
      properties:
        items:
          items:
            $ref: '#/components/schemas/Delivery'
          type: array
        next_cursor:
          type:
          - string
          - 'null'
      required:
      - items
      type: object
    DeliveryStatus:
      enum:
      - pending
      - held
      - delivered
      - dead
      - discarded
      type: string
    Differences:
      description: Each field is true if its value was given, and differs from the endpoint's.
      properties:
        headers:
          type: boolean
        key_id:
          type: boolean
        secret:
          type: boolean
        url:
          type: boolean
      required:
      - url
      - secret
      - key_id
      - headers
      type: object
    Direction:
      oneOf:
      - enum:
        - inbound
        type: string
      - const: outbound
        description: A mail that we sent.
        type: string
    DirectionFilter:
      enum:
      - inbound
      - outbound
      - all
      type: string
    DisabledBy:
      oneOf:
      - enum:
        - failures
        - operator
        type: string
      - const: gone
        description: It answered 410. For a mail address, a forward bounced for good or drew a complaint.
        type: string
    DkimSignature:
      properties:
        algorithm:
          type:
          - string
          - 'null'
        aligned:
          description: '`domain` aligns with the one in From, whatever the result.'
          type: boolean
        domain:
          type: string
        key_bits:
          format: uint32
          minimum: 0
          type:
          - integer
          - 'null'
        result:
          $ref: '#/components/schemas/Verdict'
          description: '`Pass`, `Fail`, `TempError` or `PermError`.'
        selector:
          type:
          - string
          - 'null'
      required:
      - domain
      - result
      - aligned
      type: object
    Dmarc:
      properties:
        dkim_strict:
          type:
          - boolean
          - 'null'
        organizational_domain:
          type:
          - string
          - 'null'
        policy:
          anyOf:
          - $ref: '#/components/schemas/DmarcPolicy'
          - type: 'null'
        result:
          $ref: '#/components/schemas/Verdict'
          description: '`Pass`, `Fail`, `None`, `TempError` or `PermError`.'
        spf_strict:
          type:
          - boolean
          - 'null'
      required:
      - result
      type: object
    DmarcPolicy:
      enum:
      - reject
      - quarantine
      - none
      type: string
    Email:
      properties:
        auth:
          $ref: '#/components/schemas/Auth'
        automated:
          type: boolean
        automated_reasons:
          items:
            $ref: '#/components/schemas/Kind'
          type: array
        awaiting:
          type: string
        body_html:
          type:
          - string
          - 'null'
        body_text:
          type:
          - string
          - 'null'
        created_at:
          format: date-time
          type: string
        domain:
          type: string
        from_email:
          type: string
        from_header:
          type:
          - string
          - 'null'
        id:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        last_replied_at:
          format: date-time
          type:
          - string
          - 'null'
        message_id:
          type:
          - string
          - 'null'
        parsed:
          $ref: '#/components/schemas/Parsed'
        raw_sha256:
          type:
          - string
          - 'null'
        raw_size_bytes:
          format: uint64
          minimum: 0
          type: integer
        received_at:
          format: date-time
          type: string
        recipient:
          type: string
        replies:
          items:
            $ref: '#/components/schemas/Answered'
          type: array
        reply_count:
          format: uint
          minimum: 0
          type: integer
        sender:
          type: string
        sender_connected_agent_verified:
          type: boolean
        smtp_helo:
          type:
          - string
          - 'null'
        smtp_mail_from:
          type: string
        smtp_rcpt_to:
          items:
            type: string
          type: array
        spam_score:
          format: double
          type:
          - number
          - 'null'
        status:
          type: string
        subject:
          type:
          - string
          - 'null'
        thread_id:
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        to_email:
          type: string
        webhook_attempt_count:
          format: uint32
          minimum: 0
          type: integer
      required:
      - id
      - thread_id
      - status
      - sender
      - recipient
      - domain
      - from_email
      - to_email
      - created_at
      - received_at
      - raw_size_bytes
      - smtp_mail_from
      - smtp_rcpt_to
      - webhook_attempt_count
      - sender_connected_agent_verified
      - automated
      - automated_reasons
      - awaiting
      - reply_count
      - replies
      - parsed
      - auth
      type: object
    EndpointChanges:
      additionalProperties: false
      properties:
        auto_resume:
          type:
          - boolean
          - 'null'
        events:
          items:
            $ref: '#/components/schemas/EventType'
          minItems: 1
          type:
          - array
          - 'null'
        headers:
          additionalProperties:
            $ref: '#/components/schemas/Secret'
          type:
          - object
          - 'null'
        inbox_ids:
          items:
            pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
            type: string
          maxItems: 1000
          minItems: 1
          type:
          - array
          - 'null'
        match:
          anyOf:
          - $ref: '#/components/schemas/Rule'
          - type: 'null'
        rate_limit:
          description: The most POSTs a second.
          maximum: 1000.0
          minimum: 0.01
          type:
          - number
          - 'null'
        retry_schedule:
          description: '`null` goes back to the stack''s.'
          type:
          - string
          - 'null'
        url:
          description: |-
            An https URL, which may hold `user:password@`. It may also be the ARN of an SQS queue,
            `mailto:ADDRESS` or `s3://BUCKET/PREFIX`.
          format: uri
          maxLength: 2048
          type:
          - string
          - 'null'
        urlencoded:
          description: 'For Mailgun''s formats: a mail with no file is posted as an urlencoded form, as Mailgun does.'
          type:
          - boolean
          - 'null'
        verify:
          type:
          - boolean
          - 'null'
      type: object
    Envelope:
      properties:
        helo:
          type:
          - string
          - 'null'
        mail_from:
          type: string
        rcpt_to:
          items:
            $ref: '#/components/schemas/Recipient'
          type: array
      required:
      - mail_from
      - rcpt_to
      type: object
    Error:
      properties:
        code:
          type: string
        message:
          type: string
        retryable:
          type: boolean
      required:
      - code
      - message
      - retryable
      type: object
    EventType:
      enum:
      - message.received
      - message.sent
      - message.delivered
      - message.delayed
      - message.bounced
      - message.dropped
      - message.complained
      - message.opened
      - message.clicked
      - message.unsubscribed
      - thread.merged
      type: string
    Failure:
      properties:
        code:
          type: string
        message:
          type: string
      required:
      - code
      - message
      type: object
    FileContent:
      anyOf:
      - type: string
      - description: As the Python SDK's examples send it.
        items:
          format: uint8
          maximum: 255
          minimum: 0
          type: integer
        type: array
      - description: A Node `Buffer` as JSON.
        properties:
          data:
            items:
              format: uint8
              maximum: 255
              minimum: 0
              type: integer
            type: array
        required:
        - data
        type: object
    Format:
      enum:
      - threadpost
      - mailman
      - mailwebhook
      - primitive
      - mailbuttons
      - mailchannels
      - raw
      - mailgun
      - mailgun-mime
      - sendgrid
      - sendgrid-raw
      - postmark
      - postmark-raw
      - resend
      type: string
    Forward:
      properties:
        original_sender:
          description: An address in lower case.
          type:
          - string
          - 'null'
        part_index:
          description: The attachment that holds the mail; `None` for an inline forward.
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
        summary:
          type: string
        verification:
          anyOf:
          - $ref: '#/components/schemas/ForwardVerification'
          - type: 'null'
          description: '`None` for an attached mail past [`ATTACHED_MAIL_LIMIT`].'
      required:
      - summary
      type: object
    ForwardVerdict:
      enum:
      - legit
      - unknown
      type: string
    ForwardVerification:
      properties:
        confidence:
          $ref: '#/components/schemas/Confidence'
        dkim_domain:
          type:
          - string
          - 'null'
        dkim_verified:
          type: boolean
        dmarc_policy:
          anyOf:
          - $ref: '#/components/schemas/DmarcPolicy'
          - type: 'null'
        verdict:
          $ref: '#/components/schemas/ForwardVerdict'
      required:
      - verdict
      - confidence
      - dkim_verified
      type: object
    Granted:
      properties:
        capabilities:
          items:
            type: string
          type: array
        rule_index:
          format: uint
          minimum: 0
          type: integer
      required:
      - capabilities
      - rule_index
      type: object
    Header:
      properties:
        name:
          description: As the sender spelled it.
          type: string
        value:
          description: Unfolded, trimmed and decoded.
          type: string
      required:
      - name
      - value
      type: object
    Health:
      properties:
        status:
          type: string
        version:
          type: string
      required:
      - status
      - version
      type: object
    HtmlFormat:
      description: How the HTML shows the mail's inline images.
      enum:
      - data_uri
      - cid
      type: string
    Inbox:
      properties:
        addresses:
          description: In lower case. `*` stands for any text.
          items:
            type: string
          type: array
        created_at:
          format: date-time
          type:
          - string
          - 'null'
        id:
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        mailbox_id:
          description: Mailbuttons' routes and SDK know an inbox by a number.
          format: uint64
          minimum: 0
          type: integer
        name:
          type: string
        per_recipient:
          default: false
          description: A mail to several of its addresses is a message for each of them, and not one for all.
          type: boolean
        policy:
          anyOf:
          - $ref: '#/components/schemas/Policy'
          - type: 'null'
        policy_version:
          description: Rises with each change of policy.
          format: uint32
          minimum: 0
          type: integer
      required:
      - id
      - mailbox_id
      - name
      - addresses
      - policy_version
      type: object
    InboxChanges:
      additionalProperties: false
      properties:
        addresses:
          description: Each like `help@example.com` or `*@example.com`.
          items:
            pattern: ^\s*[^\s<>,@]*@[^\s<>,@]+\s*$
            type: string
          maxItems: 500
          minItems: 1
          type:
          - array
          - 'null'
        name:
          maxLength: 200
          minLength: 1
          type:
          - string
          - 'null'
        per_recipient:
          description: Makes a message for each recipient of a mail, and not one for all.
          type:
          - boolean
          - 'null'
        policy:
          anyOf:
          - $ref: '#/components/schemas/Policy'
          - type: 'null'
      type: object
    InboxMessage:
      description: Enough to tell mails apart in a list.
      properties:
        attachment_count:
          description: Left out if the mail has no attachments, or was stored in table format 1.
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
        direction:
          $ref: '#/components/schemas/Direction'
        from:
          type:
          - string
          - 'null'
        id:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        message_id:
          type:
          - string
          - 'null'
        occurred_at:
          format: date-time
          type: string
        other_recipients:
          description: The envelope's recipients in this inbox after the one in `to`, up to 50.
          items:
            type: string
          type: array
        reply_text:
          description: 'With `include=text`: the new text, without quotes and signature.'
          type:
          - string
          - 'null'
        safe_html:
          description: 'With `include=safe_html`: the HTML, fit to show in a page.'
          type:
          - string
          - 'null'
        subject:
          type:
          - string
          - 'null'
        text:
          description: With `include=text`.
          type:
          - string
          - 'null'
        thread_id:
          description: The message's thread. If that thread was later merged, this id leads to the merged thread.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type:
          - string
          - 'null'
        to:
          type:
          - string
          - 'null'
        truncated:
          description: One of these bodies is cut short.
          type: boolean
      required:
      - id
      - direction
      - occurred_at
      - other_recipients
      type: object
    InboxMessagePage:
      properties:
        items:
          items:
            $ref: '#/components/schemas/InboxMessage'
          type: array
        next_cursor:
          type:
          - string
          - 'null'
      required:
      - items
      type: object
    InboxPage:
      properties:
        items:
          items:
            $ref: '#/components/schemas/Inbox'
          type: array
        next_cursor:
          type:
          - string
          - 'null'
      required:
      - items
      type: object
    Key:
      description: A key with its scopes, and without its secret.
      properties:
        created_at:
          format: date-time
          type: string
        id:
          type: string
        inbox_ids:
          description: '`null` is every inbox.'
          items:
            pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
            type: string
          type:
          - array
          - 'null'
        name:
          type: string
        role:
          $ref: '#/components/schemas/Role'
        scopes:
          items:
            $ref: '#/components/schemas/Scope'
          type: array
          uniqueItems: true
      required:
      - id
      - name
      - role
      - created_at
      - scopes
      type: object
    KeyPage:
      properties:
        items:
          items:
            $ref: '#/components/schemas/Key'
          type: array
        next_cursor:
          type:
          - string
          - 'null'
      required:
      - items
      type: object
    Kind:
      enum:
      - human
      - auto_reply
      - bulk
      - bounce
      - complaint
      - report
      type: string
    Linked:
      properties:
        content_id:
          description: Without angle brackets.
          type:
          - string
          - 'null'
        content_type:
          description: In lower case, without parameters.
          type: string
        embedded:
          default: false
          description: The mail's HTML shows it.
          type: boolean
        filename:
          description: 'As the sender wrote it: not safe to use as a path.'
          type:
          - string
          - 'null'
        inline:
          type: boolean
        part_index:
          description: Unique within the mail, and rising in the order of its parts.
          format: uint
          minimum: 0
          type: integer
        sha256:
          description: Of the bytes sent, in hex.
          type: string
        size:
          format: uint64
          minimum: 0
          type: integer
        url:
          type: string
      required:
      - part_index
      - content_type
      - size
      - sha256
      - inline
      - url
      type: object
    ListOrder:
      enum:
      - newest
      - oldest
      type: string
    Listed:
      properties:
        content_type:
          type: string
        filename:
          type:
          - string
          - 'null'
        part_index:
          format: uint
          minimum: 0
          type: integer
        sha256:
          type: string
        size_bytes:
          format: uint64
          minimum: 0
          type: integer
        tar_path:
          type: string
      required:
      - content_type
      - size_bytes
      - sha256
      - part_index
      - tar_path
      type: object
    MailboxAudit:
      properties:
        items:
          items:
            $ref: '#/components/schemas/AuditRow'
          type: array
        next_cursor:
          format: uint64
          minimum: 0
          type:
          - integer
          - 'null'
      required:
      - items
      type: object
    MailboxPolicy:
      properties:
        mailboxId:
          format: uint64
          minimum: 0
          type: integer
        policy:
          $ref: '#/components/schemas/Policy'
        version:
          format: uint32
          minimum: 0
          type: integer
        warnings:
          items:
            type: string
          type: array
      required:
      - mailboxId
      - version
      - policy
      - warnings
      type: object
    MailboxReply:
      additionalProperties: false
      properties:
        automatic:
          default: false
          type: boolean
        force:
          default: false
          type: boolean
        text_body:
          type: string
      required:
      - text_body
      type: object
    MailboxWebhook:
      additionalProperties: false
      properties:
        secret:
          anyOf:
          - $ref: '#/components/schemas/Secret'
          - type: 'null'
        url:
          format: uri
          type: string
      required:
      - url
      type: object
    Negate:
      anyOf:
      - description: '`true` turns around the rule that it is in.'
        type: boolean
      - $ref: '#/components/schemas/Rule'
        description: This rule must not match.
    NewAttachment:
      additionalProperties: false
      properties:
        content:
          description: In base64.
          type: string
        content_id:
          description: Makes it an inline part, which the HTML shows as `cid:` and this id.
          type:
          - string
          - 'null'
        content_type:
          description: By default, `application/octet-stream`.
          type:
          - string
          - 'null'
        filename:
          type: string
      required:
      - filename
      - content
      type: object
    NewInbox:
      additionalProperties: false
      properties:
        addresses:
          description: Each like `help@example.com` or `*@example.com`.
          items:
            pattern: ^\s*[^\s<>,@]*@[^\s<>,@]+\s*$
            type: string
          maxItems: 500
          minItems: 1
          type: array
        mailbox_id:
          format: uint64
          maximum: 9007199254740991
          minimum: 0
          type:
          - integer
          - 'null'
        name:
          maxLength: 200
          minLength: 1
          type: string
        per_recipient:
          description: Makes a message for each recipient of a mail, and not one for all.
          type:
          - boolean
          - 'null'
        policy:
          anyOf:
          - $ref: '#/components/schemas/Policy'
          - type: 'null'
      required:
      - name
      - addresses
      type: object
    NewKey:
      additionalProperties: false
      properties:
        inbox_ids:
          description: By default, every inbox.
          items:
            pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
            type: string
          maxItems: 1000
          minItems: 1
          type:
          - array
          - 'null'
        name:
          description: What the key is for.
          maxLength: 200
          minLength: 1
          type: string
        scopes:
          description: By default, all four.
          items:
            $ref: '#/components/schemas/Scope'
          minItems: 1
          type:
          - array
          - 'null'
      required:
      - name
      type: object
    NewWebhook:
      properties:
        auto_resume:
          type: boolean
        basic_auth:
          description: Whether the URL was given with credentials, which are sent as Basic authentication.
          type: boolean
        consecutive_failures:
          format: uint32
          minimum: 0
          type: integer
        created_at:
          format: date-time
          type: string
        disabled_at:
          format: date-time
          type:
          - string
          - 'null'
        disabled_by:
          anyOf:
          - $ref: '#/components/schemas/DisabledBy'
          - type: 'null'
        disabled_reason:
          description: 'For a mail address: the bounce or the complaint that disabled it.'
          type:
          - string
          - 'null'
        events:
          items:
            $ref: '#/components/schemas/EventType'
          type: array
        format:
          $ref: '#/components/schemas/Format'
        header_names:
          description: The names of its extra headers. Their values are secret, and never shown.
          items:
            type: string
          type: array
        id:
          pattern: ^wh_[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        inbox_ids:
          items:
            pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
            type: string
          type:
          - array
          - 'null'
        key_id:
          type: string
        match:
          anyOf:
          - $ref: '#/components/schemas/Rule'
          - type: 'null'
        rate_limit:
          description: The most POSTs a second.
          maximum: 1000.0
          minimum: 0.01
          type:
          - number
          - 'null'
        retry_schedule:
          description: The endpoint's own retry schedule, or `null` if it uses the stack's schedule.
          type:
          - string
          - 'null'
        secret:
          $ref: '#/components/schemas/Secret'
          description: The signing secret, which no later answer shows.
        status:
          $ref: '#/components/schemas/Status'
        url:
          description: Without any `user:password@`.
          format: uri
          type: string
        urlencoded:
          default: false
          type: boolean
        verify:
          type: boolean
      required:
      - id
      - url
      - basic_auth
      - format
      - events
      - header_names
      - verify
      - auto_resume
      - status
      - consecutive_failures
      - created_at
      - secret
      - key_id
      type: object
    Outcome:
      properties:
        error:
          type:
          - string
          - 'null'
        latency_ms:
          format: uint64
          minimum: 0
          type: integer
        refused:
          description: The endpoint refused this event for good, in the way of its format's vendor.
          type: boolean
        reply:
          description: The start of the endpoint's reply.
          type:
          - string
          - 'null'
        retry_at:
          description: The time that `Retry-After` asked for.
          format: date-time
          type:
          - string
          - 'null'
        status:
          format: uint16
          maximum: 65535
          minimum: 0
          type:
          - integer
          - 'null'
      required:
      - latency_ms
      type: object
    Parsed:
      properties:
        attachments:
          items:
            $ref: '#/components/schemas/Listed'
          type: array
        attachments_download_url:
          type:
          - string
          - 'null'
        bcc:
          items:
            $ref: '#/components/schemas/Address'
          type:
          - array
          - 'null'
        body_html:
          type:
          - string
          - 'null'
        body_text:
          type:
          - string
          - 'null'
        cc:
          items:
            $ref: '#/components/schemas/Address'
          type:
          - array
          - 'null'
        error:
          anyOf:
          - $ref: '#/components/schemas/Error'
          - type: 'null'
        in_reply_to:
          items:
            type: string
          type:
          - array
          - 'null'
        references:
          items:
            type: string
          type:
          - array
          - 'null'
        reply_to:
          items:
            $ref: '#/components/schemas/Address'
          type:
          - array
          - 'null'
        status:
          type: string
        to_addresses:
          items:
            $ref: '#/components/schemas/Address'
          type:
          - array
          - 'null'
      required:
      - status
      - attachments
      type: object
    Policy:
      additionalProperties: false
      properties:
        allowViruses:
          description: Lets mail through that was flagged as a virus. Mailbuttons has no such field.
          type: boolean
        auditLog:
          anyOf:
          - $ref: '#/components/schemas/AuditSettings'
          - type: 'null'
          description: |-
            Without it, the audit log lasts 30 days under a `defaultAction`, and otherwise as long as
            the stack keeps mail.
        blockedSenders:
          description: Addresses whose mail is rejected, whatever `senders` says. `*` stands for any text.
          items:
            type: string
          maxItems: 2000
          type:
          - array
          - 'null'
        contentGuards:
          default: []
          items:
            $ref: '#/components/schemas/ContentGuard'
          type: array
        defaultAction:
          anyOf:
          - $ref: '#/components/schemas/DefaultAction'
          - type: 'null'
          description: What becomes of mail that no rule in `senders` matches. Without it, that mail is accepted.
        rejectSpam:
          description: Rejects mail that was flagged as spam.
          type:
          - boolean
          - 'null'
        senders:
          default: []
          items:
            $ref: '#/components/schemas/SenderRule'
          type: array
      type: object
    PrimitiveEmail:
      properties:
        data:
          $ref: '#/components/schemas/Email'
        success:
          type: boolean
      required:
      - success
      - data
      type: object
    PrimitiveQueued:
      properties:
        data:
          $ref: '#/components/schemas/Queued'
        success:
          type: boolean
      required:
      - success
      - data
      type: object
    PrimitiveReplayed:
      properties:
        data:
          $ref: '#/components/schemas/Replayed'
        success:
          type: boolean
      required:
      - success
      - data
      type: object
    PrimitiveReply:
      additionalProperties: false
      description: 'Primitive''s other options are refused: ignoring one would send a different mail than was meant.'
      properties:
        automatic:
          default: false
          type: boolean
        body_html:
          type:
          - string
          - 'null'
        body_text:
          description: Give `body_text`, `body_html` or both.
          type:
          - string
          - 'null'
        force:
          default: false
          type: boolean
        from:
          type:
          - string
          - 'null'
        reply_all:
          default: false
          type: boolean
        wait:
          default: false
          description: Accepted, but the answer never waits for the delivery.
          type: boolean
      type: object
    Problem:
      properties:
        detail:
          type: string
        status:
          format: uint16
          maximum: 65535
          minimum: 0
          type: integer
        title:
          type: string
        type:
          type: string
      required:
      - type
      - title
      - status
      - detail
      type: object
    PublicKey:
      properties:
        id:
          type: string
        key:
          description: Ed25519, as SPKI PEM.
          type: string
      required:
      - id
      - key
      type: object
    Queued:
      properties:
        accepted:
          items:
            type: string
          type: array
        client_idempotency_key:
          type: string
        content_hash:
          type: string
        from:
          type: string
        id:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        idempotent_replay:
          type: boolean
        queue_id:
          type: string
        rejected:
          items:
            type: string
          type: array
        request_id:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        status:
          type: string
      required:
      - id
      - status
      - from
      - queue_id
      - accepted
      - rejected
      - client_idempotency_key
      - request_id
      - content_hash
      - idempotent_replay
      type: object
    RateLimit:
      additionalProperties: false
      properties:
        perDay:
          format: uint32
          minimum: 0
          type:
          - integer
          - 'null'
        perHour:
          format: uint32
          minimum: 0
          type:
          - integer
          - 'null'
      type: object
    Raw:
      properties:
        sha256:
          type:
          - string
          - 'null'
        size:
          format: uint64
          minimum: 0
          type: integer
        url:
          type: string
      required:
      - size
      - url
      type: object
    Receipt:
      properties:
        id:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        success:
          type: boolean
      required:
      - success
      - id
      type: object
    RecentMail:
      description: A mail counts once in each inbox that it reached.
      properties:
        is_cut_short:
          description: True if there was too much mail to count, so the real numbers are higher.
          type: boolean
        last_day:
          format: uint
          minimum: 0
          type: integer
        last_hour:
          format: uint
          minimum: 0
          type: integer
        latest_at:
          format: date-time
          type:
          - string
          - 'null'
        rejected_last_day:
          description: Those of `last_day` that the gate rejected.
          format: uint
          minimum: 0
          type: integer
      required:
      - last_hour
      - last_day
      - rejected_last_day
      - is_cut_short
      type: object
    Recipient:
      properties:
        address:
          type: string
        tag:
          type:
          - string
          - 'null'
      required:
      - address
      type: object
    Registration:
      additionalProperties: false
      properties:
        auto_resume:
          type:
          - boolean
          - 'null'
        events:
          items:
            $ref: '#/components/schemas/EventType'
          minItems: 1
          type: array
        format:
          anyOf:
          - $ref: '#/components/schemas/Format'
          - type: 'null'
        headers:
          additionalProperties:
            $ref: '#/components/schemas/Secret'
          type:
          - object
          - 'null'
        inbox_ids:
          items:
            pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
            type: string
          maxItems: 1000
          minItems: 1
          type:
          - array
          - 'null'
        key_id:
          description: The `kid` of the `mailwebhook` format.
          pattern: ^[A-Za-z0-9_.:-]{1,128}$
          type:
          - string
          - 'null'
        match:
          anyOf:
          - $ref: '#/components/schemas/Rule'
          - type: 'null'
        rate_limit:
          description: The most POSTs a second.
          maximum: 1000.0
          minimum: 0.01
          type:
          - number
          - 'null'
        retry_schedule:
          description: The wait before each attempt, such as `0s,1m,5m`. By default, the stack's.
          type:
          - string
          - 'null'
        secret:
          anyOf:
          - $ref: '#/components/schemas/Secret'
          - type: 'null'
        url:
          description: |-
            An https URL, which may hold `user:password@`. It may also be the ARN of an SQS queue,
            `mailto:ADDRESS` or `s3://BUCKET/PREFIX`.
          format: uri
          maxLength: 2048
          type: string
        urlencoded:
          description: 'For Mailgun''s formats: a mail with no file is posted as an urlencoded form, as Mailgun does.'
          type:
          - boolean
          - 'null'
        verify:
          type:
          - boolean
          - 'null'
      required:
      - url
      - events
      type: object
    Replayed:
      properties:
        delivered:
          description: How many deliveries were queued. They are sent after this answer, in their threads' order.
          format: uint
          minimum: 0
          type: integer
        failed:
          format: uint
          minimum: 0
          type: integer
      required:
      - delivered
      - failed
      type: object
    ReplyRequest:
      additionalProperties: false
      description: An idempotency key is tied to a hash of this as JSON, so a new field is left out when empty.
      properties:
        attachments:
          items:
            $ref: '#/components/schemas/NewAttachment'
          type:
          - array
          - 'null'
        automatic:
          description: |-
            Marks the reply as one that no person wrote (RFC 3834), so that other machines leave it
            unanswered.
          type: boolean
        bcc:
          anyOf:
          - $ref: '#/components/schemas/Addresses'
          - type: 'null'
        cc:
          anyOf:
          - $ref: '#/components/schemas/Addresses'
          - type: 'null'
        force:
          default: false
          description: Overrides every guard against loops, and marks the reply as automatic.
          type: boolean
        from:
          description: Like `Help Desk <help@example.com>`. By default, the address that the mail came to.
          type:
          - string
          - 'null'
        html:
          type:
          - string
          - 'null'
        reply_all:
          default: false
          type: boolean
        text:
          description: Give `text`, `html` or both.
          type:
          - string
          - 'null'
      type: object
    Report:
      properties:
        delayed:
          default: false
          description: 'The bounce is only a warning: delivery is still being tried.'
          type: boolean
        feedback_type:
          description: A complaint's type, such as `abuse`.
          type:
          - string
          - 'null'
        original_message_id:
          description: Without angle brackets.
          type:
          - string
          - 'null'
        recipients:
          items:
            $ref: '#/components/schemas/ReportedRecipient'
          type: array
      required:
      - recipients
      type: object
    ReportedRecipient:
      properties:
        address:
          type: string
        diagnostic:
          type:
          - string
          - 'null'
        status:
          description: An enhanced status code, such as `5.1.1`.
          type:
          - string
          - 'null'
      required:
      - address
      type: object
    ResendAttachment:
      description: The answer of `GET /emails/receiving/{id}/attachments/{attachment_id}`, and an entry of the list.
      properties:
        content_disposition:
          type: string
        content_id:
          type:
          - string
          - 'null'
        content_type:
          type: string
        download_url:
          type: string
        expires_at:
          type: string
        filename:
          type:
          - string
          - 'null'
        id:
          type: string
        object:
          type: string
        size:
          format: uint64
          minimum: 0
          type: integer
      required:
      - object
      - id
      - content_type
      - content_disposition
      - size
      - download_url
      - expires_at
      type: object
    ResendAttachmentList:
      description: A page of mails or of attachments.
      properties:
        data:
          items:
            $ref: '#/components/schemas/ResendAttachment'
          type: array
        has_more:
          type: boolean
        object:
          type: string
      required:
      - object
      - has_more
      - data
      type: object
    ResendAttachmentSummary:
      properties:
        content_disposition:
          type: string
        content_id:
          type:
          - string
          - 'null'
        content_type:
          type: string
        filename:
          type:
          - string
          - 'null'
        id:
          type: string
        size:
          format: uint64
          minimum: 0
          type: integer
      required:
      - id
      - content_type
      - content_disposition
      - size
      type: object
    ResendEmail:
      description: The answer of `GET /emails/receiving/{id}`.
      properties:
        attachments:
          items:
            $ref: '#/components/schemas/ResendAttachmentSummary'
          type: array
        bcc:
          description: The envelope's recipients that `to` and `cc` do not name.
          items:
            type: string
          type: array
        cc:
          items:
            type: string
          type: array
        created_at:
          type: string
        from:
          description: The bare address. The mail's `headers.from` has the name.
          type: string
        headers:
          additionalProperties:
            type: string
          description: The first header of each name, which is in lower case.
          type: object
        html:
          type:
          - string
          - 'null'
        html_format:
          $ref: '#/components/schemas/HtmlFormat'
        id:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        message_id:
          type: string
        object:
          type: string
        raw:
          anyOf:
          - $ref: '#/components/schemas/ResendLink'
          - type: 'null'
          description: Null for a mail that could not be read; `text` then says why.
        received_for:
          description: The envelope's recipients.
          items:
            type: string
          type: array
        reply_to:
          items:
            type: string
          type: array
        subject:
          type: string
        text:
          type:
          - string
          - 'null'
        to:
          items:
            type: string
          type: array
      required:
      - object
      - id
      - created_at
      - from
      - to
      - cc
      - bcc
      - received_for
      - message_id
      - subject
      - attachments
      - reply_to
      - html_format
      - headers
      type: object
    ResendFile:
      additionalProperties: false
      properties:
        content:
          anyOf:
          - $ref: '#/components/schemas/FileContent'
          - type: 'null'
        content_id:
          type:
          - string
          - 'null'
        content_type:
          description: By default, the type of the name's extension.
          type:
          - string
          - 'null'
        filename:
          description: The Node SDK writes `false` for a file that has no name.
        inline_content_id:
          description: The earlier name of `content_id`.
          type:
          - string
          - 'null'
        path:
          description: Refused unless null.
          type:
          - string
          - 'null'
      type: object
    ResendLink:
      properties:
        download_url:
          type: string
        expires_at:
          type: string
      required:
      - download_url
      - expires_at
      type: object
    ResendListedEmail:
      description: An entry of `GET /emails/receiving`.
      properties:
        attachments:
          items:
            $ref: '#/components/schemas/ResendAttachmentSummary'
          type: array
        bcc:
          description: The envelope's recipients that `to` and `cc` do not name.
          items:
            type: string
          type: array
        cc:
          items:
            type: string
          type: array
        created_at:
          type: string
        from:
          description: The bare address. The mail's `headers.from` has the name.
          type: string
        id:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        message_id:
          type: string
        received_for:
          description: The envelope's recipients.
          items:
            type: string
          type: array
        reply_to:
          items:
            type: string
          type: array
        subject:
          type: string
        to:
          items:
            type: string
          type: array
      required:
      - id
      - created_at
      - from
      - to
      - cc
      - bcc
      - received_for
      - message_id
      - subject
      - attachments
      - reply_to
      type: object
    ResendListedEmailList:
      description: A page of mails or of attachments.
      properties:
        data:
          items:
            $ref: '#/components/schemas/ResendListedEmail'
          type: array
        has_more:
          type: boolean
        object:
          type: string
      required:
      - object
      - has_more
      - data
      type: object
    ResendReceipt:
      properties:
        id:
          description: The `email_id` of the mail's events.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
      required:
      - id
      type: object
    ResendSendRequest:
      additionalProperties: false
      properties:
        attachments:
          items:
            $ref: '#/components/schemas/ResendFile'
          type:
          - array
          - 'null'
        bcc:
          anyOf:
          - $ref: '#/components/schemas/Addresses'
          - type: 'null'
        cc:
          anyOf:
          - $ref: '#/components/schemas/Addresses'
          - type: 'null'
        force:
          default: false
          description: Not Resend's. It overrides every guard against loops.
          type: boolean
        from:
          description: An address of an inbox, like `Help Desk <help@example.com>`.
          type: string
        headers:
          additionalProperties:
            type:
            - string
            - 'null'
          description: With `In-Reply-To` or `References`, the mail joins the thread that it cites.
          type:
          - object
          - 'null'
        html:
          type:
          - string
          - 'null'
        react:
          description: Refused unless null.
        reply_to:
          anyOf:
          - $ref: '#/components/schemas/Addresses'
          - type: 'null'
        scheduled_at:
          description: Refused unless null.
        subject:
          type: string
        tags:
          items:
            $ref: '#/components/schemas/ResendTag'
          type:
          - array
          - 'null'
        template:
          description: Refused unless null.
        text:
          description: By default it is made from `html`. An empty text is left out.
          type:
          - string
          - 'null'
        to:
          anyOf:
          - type: string
          - items:
              type: string
            type: array
          description: One address or a list of them, each with or without a display name.
        topic_id:
          description: Refused unless null.
      required:
      - from
      - to
      - subject
      type: object
    ResendTag:
      additionalProperties: false
      properties:
        name:
          type: string
        value:
          type: string
      required:
      - name
      - value
      type: object
    Role:
      oneOf:
      - enum:
        - admin
        type: string
      - const: consumer
        description: Reads and sends mail, as far as its scopes allow, and changes no setting.
        type: string
    Rotated:
      properties:
        key_id:
          type: string
        old_secret_expires_at:
          format: date-time
          type: string
        secret:
          $ref: '#/components/schemas/Secret'
      required:
      - secret
      - key_id
      - old_secret_expires_at
      type: object
    Rotation:
      additionalProperties: false
      properties:
        key_id:
          pattern: ^[A-Za-z0-9_.:-]{1,128}$
          type:
          - string
          - 'null'
        overlap_seconds:
          description: How long the old secret still signs; a day by default.
          format: uint32
          maximum: 86400
          minimum: 0
          type:
          - integer
          - 'null'
        secret:
          anyOf:
          - $ref: '#/components/schemas/Secret'
          - type: 'null'
      type: object
    Rule:
      additionalProperties: false
      description: Fields are ANDed and a list's entries ORed. An empty field or rule matches all mail.
      properties:
        all:
          items:
            $ref: '#/components/schemas/Rule'
          type: array
        any:
          items:
            $ref: '#/components/schemas/Rule'
          type: array
        attachments_mime:
          anyOf:
          - description: A list, which may be written as its only entry.
            items:
              type: string
            type: array
          - type: string
        authenticated:
          type:
          - boolean
          - 'null'
        from_contains:
          anyOf:
          - description: A list, which may be written as its only entry.
            items:
              type: string
            type: array
          - type: string
        from_domains:
          anyOf:
          - description: A list, which may be written as its only entry.
            items:
              type: string
            type: array
          - type: string
        from_emails:
          anyOf:
          - description: A list, which may be written as its only entry.
            items:
              type: string
            type: array
          - type: string
        headers_contains:
          additionalProperties:
            anyOf:
            - description: A list, which may be written as its only entry.
              items:
                type: string
              type: array
            - type: string
          type: object
        headers_equals:
          additionalProperties:
            anyOf:
            - description: A list, which may be written as its only entry.
              items:
                type: string
              type: array
            - type: string
          type: object
        kind:
          anyOf:
          - description: A list, which may be written as its only entry.
            items:
              $ref: '#/components/schemas/Kind'
            type: array
          - $ref: '#/components/schemas/Kind'
        negate:
          anyOf:
          - $ref: '#/components/schemas/Negate'
          - type: 'null'
        none:
          items:
            $ref: '#/components/schemas/Rule'
          type: array
        rcpt_to:
          anyOf:
          - description: A list, which may be written as its only entry.
            items:
              type: string
            type: array
          - type: string
          description: Envelope recipients, as patterns like an inbox's.
        spam:
          type:
          - boolean
          - 'null'
        subject_contains:
          anyOf:
          - description: A list, which may be written as its only entry.
            items:
              type: string
            type: array
          - type: string
        subject_regex:
          anyOf:
          - description: A list, which may be written as its only entry.
            items:
              type: string
            type: array
          - type: string
        to_contains:
          anyOf:
          - description: A list, which may be written as its only entry.
            items:
              type: string
            type: array
          - type: string
        to_emails:
          anyOf:
          - description: A list, which may be written as its only entry.
            items:
              type: string
            type: array
          - type: string
      type: object
    SavedInbox:
      description: An inbox that was just created or changed.
      properties:
        addresses:
          description: In lower case. `*` stands for any text.
          items:
            type: string
          type: array
        created_at:
          format: date-time
          type:
          - string
          - 'null'
        id:
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        mailbox_id:
          description: Mailbuttons' routes and SDK know an inbox by a number.
          format: uint64
          minimum: 0
          type: integer
        name:
          type: string
        per_recipient:
          default: false
          description: A mail to several of its addresses is a message for each of them, and not one for all.
          type: boolean
        policy:
          anyOf:
          - $ref: '#/components/schemas/Policy'
          - type: 'null'
        policy_version:
          description: Rises with each change of policy.
          format: uint32
          minimum: 0
          type: integer
        warnings:
          description: |-
            Says which of its new addresses overlap another inbox's. Both inboxes get such mail, and a
            key of either can send from such an address. It is left out if none does.
          items:
            type: string
          type: array
      required:
      - id
      - mailbox_id
      - name
      - addresses
      - policy_version
      type: object
    Scope:
      description: One thing that a consumer key may do.
      oneOf:
      - const: read
        description: Read mail, threads and attachments.
        type: string
      - const: reply
        description: Answer a mail.
        type: string
      - const: send
        description: 'Write to anyone: start a thread, or add `cc` and `bcc` to a reply.'
        type: string
      - const: force
        description: Set `force`, which overrides the guards against loops.
        type: string
    Screening:
      description: A trusted hop's spam and virus checks. `None` is unknown.
      properties:
        spam:
          type:
          - boolean
          - 'null'
        spam_score:
          format: double
          type:
          - number
          - 'null'
        virus:
          type:
          - boolean
          - 'null'
      type: object
    Secret:
      description: Text that must not reach a log.
      type: string
    SendRequest:
      additionalProperties: false
      properties:
        attachments:
          items:
            $ref: '#/components/schemas/NewAttachment'
          type:
          - array
          - 'null'
        automatic:
          default: false
          description: Marks the mail as one that no person wrote (RFC 3834).
          type: boolean
        bcc:
          anyOf:
          - $ref: '#/components/schemas/Addresses'
          - type: 'null'
        cc:
          anyOf:
          - $ref: '#/components/schemas/Addresses'
          - type: 'null'
        force:
          default: false
          description: Overrides every guard against loops, and marks the mail as automatic.
          type: boolean
        from:
          description: An address of an inbox, like `Help Desk <help@example.com>`.
          type: string
        html:
          type:
          - string
          - 'null'
        reply_to:
          anyOf:
          - $ref: '#/components/schemas/Addresses'
          - type: 'null'
        subject:
          type: string
        text:
          description: Give `text`, `html` or both.
          type:
          - string
          - 'null'
        to:
          $ref: '#/components/schemas/Addresses'
      required:
      - from
      - to
      - subject
      type: object
    SenderMatch:
      additionalProperties: false
      properties:
        address:
          pattern: ^[^*]*@[^*]*$
          type:
          - string
          - 'null'
        domain:
          pattern: ^[^*@]+$
          type:
          - string
          - 'null'
        requireDkim:
          default: false
          type: boolean
        requireSpf:
          default: false
          type: boolean
      type: object
    SenderRule:
      additionalProperties: false
      properties:
        capabilities:
          default: []
          items:
            type: string
          type: array
        match:
          $ref: '#/components/schemas/SenderMatch'
        rateLimit:
          anyOf:
          - $ref: '#/components/schemas/RateLimit'
          - type: 'null'
      required:
      - match
      type: object
    SentReply:
      properties:
        from:
          type: string
        id:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        message_id:
          description: The Message-ID that SES gave it, without brackets.
          type: string
        repeated:
          description: An earlier request with this Idempotency-Key sent the mail, and this one sent nothing.
          type: boolean
        ses_message_id:
          type: string
        subject:
          type: string
        thread_id:
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        to:
          description: Every recipient, with those in Cc and Bcc.
          items:
            type: string
          type: array
      required:
      - id
      - thread_id
      - message_id
      - ses_message_id
      - from
      - to
      - subject
      - repeated
      type: object
    Signature:
      properties:
        algo:
          type:
          - string
          - 'null'
        aligned:
          type: boolean
        domain:
          type: string
        keyBits:
          format: uint32
          minimum: 0
          type:
          - integer
          - 'null'
        result:
          $ref: '#/components/schemas/Verdict'
        selector:
          type:
          - string
          - 'null'
      required:
      - domain
      - result
      - aligned
      type: object
    Source:
      enum:
      - ses
      - bucket
      - cli
      type: string
    Spf:
      properties:
        aligned:
          description: That domain aligns with the one in From, whatever the result.
          type: boolean
        domain:
          description: The domain that was checked.
          type:
          - string
          - 'null'
        result:
          $ref: '#/components/schemas/Verdict'
      required:
      - result
      - aligned
      type: object
    StackSettings:
      properties:
        default_format:
          $ref: '#/components/schemas/Format'
          description: The format that an endpoint gets if it is registered without one.
        stack_name:
          type: string
      required:
      - stack_name
      - default_format
      type: object
    StackStatus:
      properties:
        received:
          $ref: '#/components/schemas/RecentMail'
        webhook_count:
          description: The total number of endpoints, including any that `webhooks` leaves out.
          format: uint
          minimum: 0
          type: integer
        webhooks:
          description: The oldest first.
          items:
            $ref: '#/components/schemas/WebhookStatus'
          type: array
      required:
      - received
      - webhooks
      - webhook_count
      type: object
    Status:
      enum:
      - active
      - warning
      - disabled
      type: string
    StoredMessage:
      description: The `data` of `message.received`, which the API serves too.
      properties:
        attachments:
          items:
            $ref: '#/components/schemas/Linked'
          type: array
        attachments_url:
          type:
          - string
          - 'null'
        authentication:
          $ref: '#/components/schemas/Authentication'
        bcc:
          items:
            $ref: '#/components/schemas/Address'
          type: array
        capabilities:
          items:
            type: string
          type: array
        cc:
          items:
            $ref: '#/components/schemas/Address'
          type: array
        date:
          type: string
        direction:
          $ref: '#/components/schemas/Direction'
        envelope:
          $ref: '#/components/schemas/Envelope'
        error:
          anyOf:
          - $ref: '#/components/schemas/Failure'
          - type: 'null'
        forwards:
          items:
            $ref: '#/components/schemas/Forward'
          type: array
        from:
          items:
            $ref: '#/components/schemas/Address'
          type: array
        guessed_charset:
          type:
          - string
          - 'null'
        headers:
          items:
            $ref: '#/components/schemas/Header'
          type: array
        html:
          type:
          - string
          - 'null'
        id:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        in_reply_to:
          items:
            type: string
          type: array
        inbox_id:
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        kind:
          $ref: '#/components/schemas/Kind'
        links_expire_at:
          type: string
        message_id:
          type:
          - string
          - 'null'
        original_from:
          default: []
          description: The writer, where a mailing list rewrote `from`. It is the sender's claim, and unverified.
          items:
            $ref: '#/components/schemas/Address'
          type: array
        raw:
          $ref: '#/components/schemas/Raw'
        received_at:
          type: string
        references:
          items:
            type: string
          type: array
        reply_text:
          type:
          - string
          - 'null'
        reply_to:
          items:
            $ref: '#/components/schemas/Address'
          type: array
        report:
          anyOf:
          - $ref: '#/components/schemas/Report'
          - type: 'null'
        safe_html:
          description: 'With `include=safe_html`: the HTML, fit to show in a page.'
          type:
          - string
          - 'null'
        screening:
          $ref: '#/components/schemas/Screening'
        source:
          $ref: '#/components/schemas/Source'
        status:
          type: string
        subject:
          type:
          - string
          - 'null'
        text:
          type:
          - string
          - 'null'
        thread_id:
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        to:
          items:
            $ref: '#/components/schemas/Address'
          type: array
        truncated:
          description: '`safe_html` is cut short.'
          type: boolean
      required:
      - direction
      - id
      - thread_id
      - inbox_id
      - status
      - source
      - received_at
      - envelope
      - in_reply_to
      - references
      - date
      - from
      - reply_to
      - to
      - cc
      - bcc
      - kind
      - attachments
      - raw
      - links_expire_at
      - authentication
      - screening
      - forwards
      - capabilities
      - headers
      type: object
    Submitted:
      properties:
        id:
          description: The message of the first inbox that the mail reaches.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        key:
          type: string
      required:
      - id
      - key
      type: object
    Summary:
      description: Enough to tell mails apart in a list.
      properties:
        attachment_count:
          description: Left out if the mail has no attachments, or was stored in table format 1.
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
        from:
          type:
          - string
          - 'null'
        message_id:
          type:
          - string
          - 'null'
        subject:
          type:
          - string
          - 'null'
        to:
          type:
          - string
          - 'null'
      type: object
    Taken:
      properties:
        notifications:
          format: uint
          minimum: 0
          type: integer
      required:
      - notifications
      type: object
    Tally:
      properties:
        bytes:
          description: Of their events and their mail.
          format: uint64
          minimum: 0
          type: integer
        count:
          format: uint
          minimum: 0
          type: integer
        is_cut_short:
          description: There were too many to count, so there are more.
          type: boolean
        oldest_at:
          description: When the oldest was queued.
          format: date-time
          type:
          - string
          - 'null'
      required:
      - count
      - is_cut_short
      - bytes
      type: object
    Thread:
      properties:
        active_at:
          format: date-time
          type: string
        created_at:
          format: date-time
          type: string
        id:
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        inbox_id:
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        latest_message:
          anyOf:
          - $ref: '#/components/schemas/Summary'
          - type: 'null'
          description: '`null` once it is past its retention.'
      required:
      - id
      - inbox_id
      - created_at
      - active_at
      type: object
    ThreadEvent:
      description: Enough to tell mails apart in a list.
      properties:
        attachment_count:
          description: Left out if the mail has no attachments, or was stored in table format 1.
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
        from:
          type:
          - string
          - 'null'
        id:
          pattern: ^evt_[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        message_id:
          type:
          - string
          - 'null'
        occurred_at:
          format: date-time
          type: string
        subject:
          type:
          - string
          - 'null'
        to:
          type:
          - string
          - 'null'
        type:
          $ref: '#/components/schemas/EventType'
      required:
      - id
      - type
      - occurred_at
      type: object
    ThreadEventPage:
      properties:
        items:
          items:
            $ref: '#/components/schemas/ThreadEvent'
          type: array
        next_cursor:
          type:
          - string
          - 'null'
      required:
      - items
      type: object
    ThreadMessage:
      description: Enough to tell mails apart in a list.
      properties:
        attachment_count:
          description: Left out if the mail has no attachments, or was stored in table format 1.
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
        direction:
          $ref: '#/components/schemas/Direction'
        from:
          type:
          - string
          - 'null'
        id:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        message_id:
          type:
          - string
          - 'null'
        occurred_at:
          format: date-time
          type: string
        reply_text:
          description: 'With `include=text`: the new text, without quotes and signature.'
          type:
          - string
          - 'null'
        safe_html:
          description: 'With `include=safe_html`: the HTML, fit to show in a page.'
          type:
          - string
          - 'null'
        subject:
          type:
          - string
          - 'null'
        text:
          description: With `include=text`.
          type:
          - string
          - 'null'
        to:
          type:
          - string
          - 'null'
        truncated:
          description: One of these bodies is cut short.
          type: boolean
      required:
      - id
      - direction
      - occurred_at
      type: object
    ThreadMessagePage:
      properties:
        items:
          items:
            $ref: '#/components/schemas/ThreadMessage'
          type: array
        next_cursor:
          type:
          - string
          - 'null'
      required:
      - items
      type: object
    ThreadPage:
      properties:
        items:
          items:
            $ref: '#/components/schemas/Thread'
          type: array
        next_cursor:
          type:
          - string
          - 'null'
      required:
      - items
      type: object
    Trace:
      properties:
        audit:
          anyOf:
          - $ref: '#/components/schemas/AuditEntry'
          - type: 'null'
          description: '`null` once it is past the audit log''s retention.'
        deliveries:
          items:
            $ref: '#/components/schemas/Delivery'
          type: array
        erased:
          type: boolean
        id:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
      required:
      - id
      - erased
      - deliveries
      type: object
    Unreadable:
      description: The notification itself is in the bucket, at `key`.
      properties:
        expires_at:
          format: date-time
          type: string
        key:
          type: string
        reason:
          type: string
        received_at:
          format: date-time
          type: string
      required:
      - key
      - reason
      - received_at
      - expires_at
      type: object
    UnreadablePage:
      properties:
        items:
          items:
            $ref: '#/components/schemas/Unreadable'
          type: array
        next_cursor:
          type:
          - string
          - 'null'
      required:
      - items
      type: object
    Verdict:
      enum:
      - pass
      - fail
      - softfail
      - neutral
      - none
      - temperror
      - permerror
      type: string
    Verification:
      properties:
        dkim:
          $ref: '#/components/schemas/Verdict'
        dmarc:
          $ref: '#/components/schemas/Verdict'
        from_alignment:
          type:
          - boolean
          - 'null'
        spf:
          $ref: '#/components/schemas/Verdict'
      required:
      - dkim
      - spf
      - dmarc
      type: object
    Wait:
      description: What a pending delivery waits for.
      oneOf:
      - description: The one at the front of its thread.
        properties:
          delivery_id:
            pattern: ^dlv_[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
            type: string
          reason:
            const: earlier_delivery
            type: string
        required:
        - reason
        - delivery_id
        type: object
      - description: An attempt is in flight.
        properties:
          reason:
            const: answer
            type: string
        required:
        - reason
        type: object
      - description: Its turn under its endpoint's `rate_limit`.
        properties:
          reason:
            const: rate_limit
            type: string
        required:
        - reason
        type: object
      - description: The time of its next attempt.
        properties:
          reason:
            const: schedule
            type: string
        required:
        - reason
        type: object
      - description: It is due, and the delivery function has yet to take it.
        properties:
          reason:
            const: queue
            type: string
        required:
        - reason
        type: object
    Webhook:
      properties:
        auto_resume:
          type: boolean
        basic_auth:
          description: Whether the URL was given with credentials, which are sent as Basic authentication.
          type: boolean
        consecutive_failures:
          format: uint32
          minimum: 0
          type: integer
        created_at:
          format: date-time
          type: string
        disabled_at:
          format: date-time
          type:
          - string
          - 'null'
        disabled_by:
          anyOf:
          - $ref: '#/components/schemas/DisabledBy'
          - type: 'null'
        disabled_reason:
          description: 'For a mail address: the bounce or the complaint that disabled it.'
          type:
          - string
          - 'null'
        events:
          items:
            $ref: '#/components/schemas/EventType'
          type: array
        format:
          $ref: '#/components/schemas/Format'
        header_names:
          description: The names of its extra headers. Their values are secret, and never shown.
          items:
            type: string
          type: array
        id:
          pattern: ^wh_[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        inbox_ids:
          items:
            pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
            type: string
          type:
          - array
          - 'null'
        match:
          anyOf:
          - $ref: '#/components/schemas/Rule'
          - type: 'null'
        rate_limit:
          description: The most POSTs a second.
          maximum: 1000.0
          minimum: 0.01
          type:
          - number
          - 'null'
        retry_schedule:
          description: The endpoint's own retry schedule, or `null` if it uses the stack's schedule.
          type:
          - string
          - 'null'
        status:
          $ref: '#/components/schemas/Status'
        url:
          description: Without any `user:password@`.
          format: uri
          type: string
        urlencoded:
          default: false
          type: boolean
        verify:
          type: boolean
      required:
      - id
      - url
      - basic_auth
      - format
      - events
      - header_names
      - verify
      - auto_resume
      - status
      - consecutive_failures
      - created_at
      type: object
    WebhookPage:
      properties:
        items:
          items:
            $ref: '#/components/schemas/Webhook'
          type: array
        next_cursor:
          type:
          - string
          - 'null'
      required:
      - items
      type: object
    WebhookStatus:
      properties:
        consecutive_failures:
          format: uint32
          minimum: 0
          type: integer
        dead:
          $ref: '#/components/schemas/Tally'
        held:
          $ref: '#/components/schemas/Tally'
        id:
          pattern: ^wh_[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        pending:
          $ref: '#/components/schemas/Tally'
        status:
          $ref: '#/components/schemas/Status'
        url:
          format: uri
          type: string
      required:
      - id
      - url
      - status
      - consecutive_failures
      - pending
      - held
      - dead
      type: object
  securitySchemes:
    key:
      description: '`threadpost keys create` makes a key.'
      scheme: bearer
      type: http
info:
  title: Threadpost
  version: 0.2.0
openapi: 3.1.0
paths:
  /deliveries:
    get:
      operationId: listDeliveries
      parameters:
      - in: query
        name: newest_first
        schema:
          default: false
          type: boolean
        style: form
      - description: Only deliveries that were queued at or after this time.
        in: query
        name: since
        schema:
          description: Only deliveries that were queued at or after this time.
          format: date-time
          type: string
        style: form
      - in: query
        name: status
        schema:
          $ref: '#/components/schemas/DeliveryStatus'
        style: form
      - in: query
        name: webhook_id
        schema:
          pattern: ^wh_[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        style: form
      - description: The `next_cursor` of the page before.
        in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type: string
        style: form
      - description: 50 by default.
        in: query
        name: limit
        schema:
          description: 50 by default.
          format: uint
          maximum: 200
          minimum: 1
          type: integer
        style: form
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DeliveryPage'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: List deliveries, by when they were queued
      tags:
      - deliveries
  /deliveries/{id}:
    get:
      operationId: getDelivery
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Delivery'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Get a delivery and its attempts
      tags:
      - deliveries
  /deliveries/{id}/discard:
    post:
      operationId: discardDelivery
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Delivery'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Give up on a delivery
      tags:
      - deliveries
  /deliveries/{id}/payload:
    get:
      operationId: getPayload
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema: {}
            message/rfc822:
              schema: {}
            multipart/form-data:
              schema: {}
          description: The body, in the content type of the endpoint's format.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Get the body that a delivery would send now
      tags:
      - deliveries
  /deliveries/{id}/replay:
    post:
      operationId: replayDelivery
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Delivery'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Send a delivery again, or try a waiting one now
      tags:
      - deliveries
  /deliveries/{id}/retry:
    post:
      operationId: retryDelivery
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Delivery'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Try a pending delivery now
      tags:
      - deliveries
  /downloads/{id}/attachments.tar.gz:
    get:
      operationId: downloadAttachments
      parameters:
      - description: From the link in a payload.
        in: query
        name: token
        required: true
        schema:
          description: From the link in a payload.
          type: string
        style: form
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/octet-stream:
              schema: {}
          description: The bytes, from `threadpost dev` or where a client follows no redirect.
        '302':
          description: A stack redirects to the bytes in S3.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      summary: Download all attachments
      tags:
      - downloads
  /downloads/{id}/attachments/{part}:
    get:
      operationId: downloadAttachment
      parameters:
      - description: From the link in a payload.
        in: query
        name: token
        required: true
        schema:
          description: From the link in a payload.
          type: string
        style: form
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      - in: path
        name: part
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/octet-stream:
              schema: {}
          description: The bytes, from `threadpost dev` or where a client follows no redirect.
        '302':
          description: A stack redirects to the bytes in S3.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      summary: Download one attachment
      tags:
      - downloads
  /downloads/{id}/payload.json:
    get:
      operationId: downloadPayload
      parameters:
      - description: From the link in a payload.
        in: query
        name: token
        required: true
        schema:
          description: From the link in a payload.
          type: string
        style: form
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/octet-stream:
              schema: {}
          description: The bytes, from `threadpost dev` or where a client follows no redirect.
        '302':
          description: A stack redirects to the bytes in S3.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      summary: Download a payload that was too large for a queue
      tags:
      - downloads
  /downloads/{id}/raw:
    get:
      operationId: downloadMail
      parameters:
      - description: From the link in a payload.
        in: query
        name: token
        required: true
        schema:
          description: From the link in a payload.
          type: string
        style: form
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/octet-stream:
              schema: {}
          description: The bytes, from `threadpost dev` or where a client follows no redirect.
        '302':
          description: A stack redirects to the bytes in S3.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      summary: Download the mail as it arrived
      tags:
      - downloads
  /emails:
    post:
      operationId: resendSendEmail
      parameters:
      - description: A second request with this key makes no second mail.
        in: header
        name: Idempotency-Key
        schema:
          description: A second request with this key makes no second mail.
          type: string
        style: simple
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ResendSendRequest'
        required: true
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ResendReceipt'
          description: Success.
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: 'Resend: send a mail'
      tags:
      - resend
  /emails/receiving:
    get:
      operationId: resendListEmails
      parameters:
      - description: Gives the mail that is older than this one.
        in: query
        name: after
        schema:
          description: Gives the mail that is older than this one.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        style: form
      - description: Gives the mail that is newer than this one.
        in: query
        name: before
        schema:
          description: Gives the mail that is newer than this one.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        style: form
      - description: The same. A date covers its whole day.
        in: query
        name: end_date
        schema:
          description: The same. A date covers its whole day.
          type: string
        style: form
      - description: 20 by default.
        in: query
        name: limit
        schema:
          description: 20 by default.
          format: uint
          maximum: 100
          minimum: 1
          type: integer
        style: form
      - description: A date like 2026-09-01, or a time in ISO 8601. Mail of that date or time is included.
        in: query
        name: start_date
        schema:
          description: A date like 2026-09-01, or a time in ISO 8601. Mail of that date or time is included.
          type: string
        style: form
      - description: Up to 20 envelope recipients, with commas between them. Each must match exactly.
        in: query
        name: to
        schema:
          default: []
          description: Up to 20 envelope recipients, with commas between them. Each must match exactly.
          items:
            type: string
          type: array
        style: form
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ResendListedEmailList'
          description: Success.
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: 'Resend: list received mail, newest first'
      tags:
      - resend
  /emails/receiving/{id}:
    get:
      operationId: resendGetEmail
      parameters:
      - description: |-
          By default, inline images are `data:` URIs. One that would take the answer over 6 MB stays a
          `cid:` link.
        in: query
        name: html_format
        schema:
          $ref: '#/components/schemas/HtmlFormat'
          default: data_uri
          description: |-
            By default, inline images are `data:` URIs. One that would take the answer over 6 MB stays a
            `cid:` link.
        style: form
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ResendEmail'
          description: Success.
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: 'Resend: get a mail'
      tags:
      - resend
  /emails/receiving/{id}/attachments:
    get:
      operationId: resendListAttachments
      parameters:
      - description: Gives the attachments that follow this one.
        in: query
        name: after
        schema:
          description: Gives the attachments that follow this one.
          type: string
        style: form
      - description: Gives the attachments that come before this one.
        in: query
        name: before
        schema:
          description: Gives the attachments that come before this one.
          type: string
        style: form
      - description: By default, all of them.
        in: query
        name: limit
        schema:
          description: By default, all of them.
          format: uint
          maximum: 100
          minimum: 1
          type: integer
        style: form
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ResendAttachmentList'
          description: Success.
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: 'Resend: list a mail''s attachments'
      tags:
      - resend
  /emails/receiving/{id}/attachments/{attachment_id}:
    get:
      operationId: resendGetAttachment
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      - in: path
        name: attachment_id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ResendAttachment'
          description: Success.
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: 'Resend: get a link to an attachment'
      tags:
      - resend
  /events/ses:
    post:
      operationId: submitSendingEvent
      requestBody:
        content:
          application/octet-stream:
            schema:
              format: binary
              minLength: 1
              type: string
        required: true
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Taken'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Take in one of SES's events about a sent mail
      tags:
      - events
  /events/unreadable:
    get:
      operationId: listUnreadable
      parameters:
      - description: The `next_cursor` of the page before.
        in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type: string
        style: form
      - description: 50 by default.
        in: query
        name: limit
        schema:
          description: 50 by default.
          format: uint
          maximum: 200
          minimum: 1
          type: integer
        style: form
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/UnreadablePage'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: List the notifications that could not be understood
      tags:
      - events
  /health:
    get:
      operationId: getHealth
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      summary: Check that the API is up
      tags:
      - stack
  /inboxes:
    get:
      operationId: listInboxes
      parameters:
      - description: Only the inboxes that have exactly this address or pattern, in any letter case.
        in: query
        name: address
        schema:
          description: Only the inboxes that have exactly this address or pattern, in any letter case.
          type: string
        style: form
      - description: Only the inboxes with these ids. May repeat.
        in: query
        name: id
        schema:
          default: []
          description: Only the inboxes with these ids. May repeat.
          items:
            pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
            type: string
          type: array
        style: form
      - description: Only the inboxes of exactly this name.
        in: query
        name: name
        schema:
          description: Only the inboxes of exactly this name.
          type: string
        style: form
      - description: The `next_cursor` of the page before.
        in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type: string
        style: form
      - description: 50 by default.
        in: query
        name: limit
        schema:
          description: 50 by default.
          format: uint
          maximum: 200
          minimum: 1
          type: integer
        style: form
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/InboxPage'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: List or look up inboxes, the catch-all first
      tags:
      - inboxes
    post:
      operationId: createInbox
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewInbox'
        required: true
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SavedInbox'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Create an inbox
      tags:
      - inboxes
  /inboxes/{id}:
    delete:
      operationId: deleteInbox
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '204':
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Delete an inbox; its later mail goes to the catch-all
      tags:
      - inboxes
    get:
      operationId: getInbox
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Inbox'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Get an inbox and its policy
      tags:
      - inboxes
    patch:
      operationId: updateInbox
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/InboxChanges'
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SavedInbox'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Change an inbox's name, addresses or policy
      tags:
      - inboxes
  /inboxes/{id}/messages:
    get:
      operationId: listInboxMessages
      parameters:
      - description: By default, `all`.
        in: query
        name: direction
        schema:
          $ref: '#/components/schemas/DirectionFilter'
          description: By default, `all`.
        style: form
      - description: The sender's whole address.
        in: query
        name: from
        schema:
          description: The sender's whole address.
          type: string
        style: form
      - description: By default, `newest`. With `oldest`, there is always a `next_cursor` to go on from.
        in: query
        name: order
        schema:
          $ref: '#/components/schemas/ListOrder'
          description: By default, `newest`. With `oldest`, there is always a `next_cursor` to go on from.
        style: form
      - description: Words in any order, each a part of a name, an address, the subject or a file's name.
        in: query
        name: q
        schema:
          description: Words in any order, each a part of a name, an address, the subject or a file's name.
          type: string
        style: form
      - description: Mail that arrived at this time or later, like 2026-09-01T08:00:00Z.
        in: query
        name: since
        schema:
          description: Mail that arrived at this time or later, like 2026-09-01T08:00:00Z.
          type: string
        style: form
      - description: A part of the subject, in any letter case.
        in: query
        name: subject
        schema:
          description: A part of the subject, in any letter case.
          type: string
        style: form
      - description: The whole address of one of the envelope's recipients.
        in: query
        name: to
        schema:
          description: The whole address of one of the envelope's recipients.
          type: string
        style: form
      - description: Holds an empty answer for up to this many seconds, until there is mail.
        in: query
        name: wait
        schema:
          description: Holds an empty answer for up to this many seconds, until there is mail.
          format: uint32
          maximum: 25
          minimum: 0
          type: integer
        style: form
      - description: The `next_cursor` of the page before.
        in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type: string
        style: form
      - description: 50 by default.
        in: query
        name: limit
        schema:
          description: 50 by default.
          format: uint
          maximum: 200
          minimum: 1
          type: integer
        style: form
      - description: |-
          The bodies to include: `text` adds `text` and `reply_text`, and `safe_html` adds
          `safe_html`. For both, repeat the parameter or separate the values with a comma.
        in: query
        name: include
        schema:
          description: |-
            The bodies to include: `text` adds `text` and `reply_text`, and `safe_html` adds
            `safe_html`. For both, repeat the parameter or separate the values with a comma.
          items:
            $ref: '#/components/schemas/BodyKind'
          type: array
        style: form
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/InboxMessagePage'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: Search an inbox's received and sent mail, or wait for it
      tags:
      - messages
  /inboxes/{id}/threads:
    get:
      operationId: listThreads
      parameters:
      - description: The `next_cursor` of the page before.
        in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type: string
        style: form
      - description: 50 by default.
        in: query
        name: limit
        schema:
          description: 50 by default.
          format: uint
          maximum: 200
          minimum: 1
          type: integer
        style: form
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ThreadPage'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: List an inbox's threads
      tags:
      - threads
  /keys:
    get:
      operationId: listKeys
      parameters:
      - description: The `next_cursor` of the page before.
        in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type: string
        style: form
      - description: 50 by default.
        in: query
        name: limit
        schema:
          description: 50 by default.
          format: uint
          maximum: 200
          minimum: 1
          type: integer
        style: form
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/KeyPage'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: List consumer keys, the oldest first
      tags:
      - keys
    post:
      operationId: createKey
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewKey'
        required: true
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/CreatedKey'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Make a consumer key
      tags:
      - keys
  /keys/{id}:
    delete:
      operationId: deleteKey
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '204':
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Revoke a consumer key
      tags:
      - keys
  /mcp:
    post:
      operationId: mcp
      requestBody:
        content:
          application/json:
            schema:
              additionalProperties: true
              type: object
        required: true
      responses:
        '200':
          content:
            application/json:
              schema:
                additionalProperties: true
                type: object
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: Call the tools for agents, by the Model Context Protocol
      tags:
      - mcp
  /messages:
    get:
      operationId: listMessages
      parameters:
      - description: By default, `inbound`.
        in: query
        name: direction
        schema:
          $ref: '#/components/schemas/DirectionFilter'
          description: By default, `inbound`.
        style: form
      - description: The sender's whole address.
        in: query
        name: from
        schema:
          description: The sender's whole address.
          type: string
        style: form
      - description: One mail in one inbox. Not the Message-ID header.
        in: query
        name: id
        schema:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        style: form
      - in: query
        name: inbox_id
        schema:
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        style: form
      - description: The Message-ID header.
        in: query
        name: message_id
        schema:
          description: The Message-ID header.
          type: string
        style: form
      - in: query
        name: outcome
        schema:
          $ref: '#/components/schemas/AuditOutcome'
        style: form
      - description: Words in any order, each a part of a name, an address, the subject, a file's name or an id.
        in: query
        name: q
        schema:
          description: Words in any order, each a part of a name, an address, the subject, a file's name or an id.
          type: string
        style: form
      - in: query
        name: sender
        schema:
          type: string
        style: form
      - description: Mail that arrived at this time or later, like 2026-09-01T08:00:00Z.
        in: query
        name: since
        schema:
          description: Mail that arrived at this time or later, like 2026-09-01T08:00:00Z.
          type: string
        style: form
      - description: A part of the subject, in any letter case.
        in: query
        name: subject
        schema:
          description: A part of the subject, in any letter case.
          type: string
        style: form
      - in: query
        name: thread_id
        schema:
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        style: form
      - description: The whole address of one of the envelope's recipients.
        in: query
        name: to
        schema:
          description: The whole address of one of the envelope's recipients.
          type: string
        style: form
      - description: The `next_cursor` of the page before.
        in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type: string
        style: form
      - description: 50 by default.
        in: query
        name: limit
        schema:
          description: 50 by default.
          format: uint
          maximum: 200
          minimum: 1
          type: integer
        style: form
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/AuditEntryPage'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Search the audit log, newest first
      tags:
      - messages
    post:
      operationId: submitMessage
      parameters:
      - description: Empty, or `<>`, for the null sender. By default, from the headers.
        in: query
        name: mail_from
        schema:
          description: Empty, or `<>`, for the null sender. By default, from the headers.
          type: string
        style: form
      - description: May repeat. By default, from the headers.
        in: query
        name: rcpt_to
        schema:
          default: []
          description: May repeat. By default, from the headers.
          items:
            type: string
          type: array
        style: form
      - description: Answers 404, and stores nothing, unless this mail was submitted under this Idempotency-Key.
        in: query
        name: repeat_only
        schema:
          default: false
          description: Answers 404, and stores nothing, unless this mail was submitted under this Idempotency-Key.
          type: boolean
        style: form
      - description: A second request with this key makes no second mail.
        in: header
        name: Idempotency-Key
        schema:
          description: A second request with this key makes no second mail.
          type: string
        style: simple
      requestBody:
        content:
          application/octet-stream:
            schema:
              format: binary
              minLength: 1
              type: string
        required: true
      responses:
        '202':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Submitted'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Import a raw mail
      tags:
      - messages
  /messages/{id}:
    get:
      operationId: getMessage
      parameters:
      - description: |-
          The bodies to include: `text` adds `text` and `reply_text`, and `safe_html` adds
          `safe_html`. For both, repeat the parameter or separate the values with a comma.
        in: query
        name: include
        schema:
          description: |-
            The bodies to include: `text` adds `text` and `reply_text`, and `safe_html` adds
            `safe_html`. For both, repeat the parameter or separate the values with a comma.
          items:
            $ref: '#/components/schemas/BodyKind'
          type: array
        style: form
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/StoredMessage'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: Get a received or sent message, with fresh links
      tags:
      - messages
  /messages/{id}/attachments/{part}:
    get:
      operationId: getAttachment
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      - in: path
        name: part
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/octet-stream:
              schema: {}
          description: The bytes, from `threadpost dev` or where a client follows no redirect.
        '302':
          description: A stack redirects to the bytes in S3.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: Get an attachment by its `part_index`
      tags:
      - messages
  /messages/{id}/release:
    post:
      operationId: releaseMessage
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Trace'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Accept a message that was rejected
      tags:
      - messages
  /messages/{id}/reply:
    post:
      operationId: replyToMessage
      parameters:
      - description: A second request with this key makes no second mail.
        in: header
        name: Idempotency-Key
        schema:
          description: A second request with this key makes no second mail.
          type: string
        style: simple
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ReplyRequest'
        required: true
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SentReply'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: Reply to a message, or follow up on a sent one
      tags:
      - messages
  /messages/{id}/trace:
    get:
      operationId: traceMessage
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Trace'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Get a message's audit entry and all its attempts
      tags:
      - messages
  /recent-mail:
    get:
      operationId: countRecentMail
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/RecentMail'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Count the mail of the last hour and day
      tags:
      - stack
  /send:
    post:
      operationId: sendMessage
      parameters:
      - description: A second request with this key makes no second mail.
        in: header
        name: Idempotency-Key
        schema:
          description: A second request with this key makes no second mail.
          type: string
        style: simple
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SendRequest'
        required: true
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SentReply'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: Send a mail that starts a thread
      tags:
      - messages
  /settings:
    get:
      operationId: getSettings
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/StackSettings'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Get the stack's settings
      tags:
      - stack
  /status:
    get:
      operationId: getStatus
      parameters:
      - description: |-
          With over 20 endpoints, healthy endpoints that have no backlog are left out. Set this to
          list them too.
        in: query
        name: all
        schema:
          default: false
          description: |-
            With over 20 endpoints, healthy endpoints that have no backlog are left out. Set this to
            list them too.
          type: boolean
        style: form
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/StackStatus'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Count recent mail, and get the endpoints' health and backlogs
      tags:
      - stack
  /threads:
    get:
      operationId: listRecentThreads
      parameters:
      - description: The `next_cursor` of the page before.
        in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type: string
        style: form
      - description: 50 by default.
        in: query
        name: limit
        schema:
          description: 50 by default.
          format: uint
          maximum: 200
          minimum: 1
          type: integer
        style: form
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ThreadPage'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: List the recent threads of all inboxes
      tags:
      - threads
  /threads/{id}:
    get:
      operationId: getThread
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Thread'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: Get a thread, or the thread that it was merged into
      tags:
      - threads
  /threads/{id}/events:
    get:
      operationId: listThreadEvents
      parameters:
      - description: The `next_cursor` of the page before.
        in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type: string
        style: form
      - description: 50 by default.
        in: query
        name: limit
        schema:
          description: 50 by default.
          format: uint
          maximum: 200
          minimum: 1
          type: integer
        style: form
      - description: By default, `oldest`.
        in: query
        name: order
        schema:
          $ref: '#/components/schemas/ListOrder'
          description: By default, `oldest`.
        style: form
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ThreadEventPage'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: List a thread's events
      tags:
      - threads
  /threads/{id}/messages:
    get:
      operationId: listThreadMessages
      parameters:
      - description: The `next_cursor` of the page before.
        in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type: string
        style: form
      - description: 50 by default.
        in: query
        name: limit
        schema:
          description: 50 by default.
          format: uint
          maximum: 200
          minimum: 1
          type: integer
        style: form
      - description: By default, `oldest`.
        in: query
        name: order
        schema:
          $ref: '#/components/schemas/ListOrder'
          description: By default, `oldest`.
        style: form
      - description: |-
          The bodies to include: `text` adds `text` and `reply_text`, and `safe_html` adds
          `safe_html`. For both, repeat the parameter or separate the values with a comma.
        in: query
        name: include
        schema:
          description: |-
            The bodies to include: `text` adds `text` and `reply_text`, and `safe_html` adds
            `safe_html`. For both, repeat the parameter or separate the values with a comma.
          items:
            $ref: '#/components/schemas/BodyKind'
          type: array
        style: form
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ThreadMessagePage'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: List a thread's received and sent mail
      tags:
      - threads
  /v1/emails/{id}:
    get:
      operationId: primitiveGetEmail
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PrimitiveEmail'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: 'Primitive: get an email'
      tags:
      - primitive
  /v1/emails/{id}/attachments.tar.gz:
    get:
      operationId: primitiveDownloadAttachments
      parameters:
      - description: From the link in a payload. It stands in for the key.
        in: query
        name: token
        schema:
          description: From the link in a payload. It stands in for the key.
          type: string
        style: form
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/octet-stream:
              schema: {}
          description: The bytes, from `threadpost dev` or where a client follows no redirect.
        '302':
          description: A stack redirects to the bytes in S3.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      - {}
      summary: 'Primitive: download a mail''s attachments'
      tags:
      - primitive
  /v1/emails/{id}/raw:
    get:
      operationId: primitiveDownloadMail
      parameters:
      - description: From the link in a payload. It stands in for the key.
        in: query
        name: token
        schema:
          description: From the link in a payload. It stands in for the key.
          type: string
        style: form
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/octet-stream:
              schema: {}
          description: The bytes, from `threadpost dev` or where a client follows no redirect.
        '302':
          description: A stack redirects to the bytes in S3.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      - {}
      summary: 'Primitive: download the raw mail'
      tags:
      - primitive
  /v1/emails/{id}/replay:
    post:
      operationId: primitiveReplay
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PrimitiveReplayed'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: 'Primitive: send a mail''s webhooks again'
      tags:
      - primitive
  /v1/emails/{id}/reply:
    post:
      operationId: primitiveReply
      parameters:
      - description: A second request with this key makes no second mail.
        in: header
        name: Idempotency-Key
        schema:
          description: A second request with this key makes no second mail.
          type: string
        style: simple
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PrimitiveReply'
        required: true
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PrimitiveQueued'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: 'Primitive: reply to a mail'
      tags:
      - primitive
  /v1/mailboxes/{id}/audit-logs:
    get:
      operationId: mailbuttonsListAuditLogs
      parameters:
      - in: query
        name: cursor
        schema:
          format: uint64
          minimum: 0
          type: integer
        style: form
      - in: query
        name: limit
        schema:
          format: uint
          maximum: 200
          minimum: 1
          type: integer
        style: form
      - description: One mail in one inbox. Not the Message-ID header.
        in: query
        name: message_id
        schema:
          description: One mail in one inbox. Not the Message-ID header.
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        style: form
      - in: query
        name: outcome
        schema:
          $ref: '#/components/schemas/AuditOutcome'
        style: form
      - in: query
        name: thread_id
        schema:
          pattern: ^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
          type: string
        style: form
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MailboxAudit'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: 'Mailbuttons: read the audit log'
      tags:
      - mailbuttons
  /v1/mailboxes/{id}/messages/{message}/reply:
    post:
      operationId: mailbuttonsReply
      parameters:
      - description: A second request with this key makes no second mail.
        in: header
        name: Idempotency-Key
        schema:
          description: A second request with this key makes no second mail.
          type: string
        style: simple
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      - in: path
        name: message
        required: true
        schema:
          type: string
        style: simple
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MailboxReply'
        required: true
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Receipt'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: 'Mailbuttons: answer a message'
      tags:
      - mailbuttons
  /v1/mailboxes/{id}/policy:
    get:
      operationId: mailbuttonsGetPolicy
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MailboxPolicy'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: 'Mailbuttons: get the policy'
      tags:
      - mailbuttons
    put:
      operationId: mailbuttonsSetPolicy
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Policy'
        required: true
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/MailboxPolicy'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: 'Mailbuttons: set the policy'
      tags:
      - mailbuttons
  /v1/mailboxes/{id}/webhooks:
    post:
      operationId: mailbuttonsCreateWebhook
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MailboxWebhook'
        required: true
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/NewWebhook'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: 'Mailbuttons: register a webhook'
      tags:
      - mailbuttons
  /v1/messages/{message_id}/attachments/{id}/url:
    get:
      operationId: mailwebhookGetAttachmentUrl
      parameters:
      - in: path
        name: message_id
        required: true
        schema:
          type: string
        style: simple
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/AttachmentUrl'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      - key:
        - consumer
      summary: 'MailWebhook: get a link to an attachment'
      tags:
      - mailwebhook
  /webhook/public-key:
    get:
      operationId: getPublicKey
      parameters:
      - description: A signature's `keyid`. By default, the key in use.
        in: query
        name: id
        schema:
          description: A signature's `keyid`. By default, the key in use.
          type: string
        style: form
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PublicKey'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      summary: Get the public key of the mailchannels format
      tags:
      - mailchannels
  /webhooks:
    get:
      operationId: listWebhooks
      parameters:
      - description: Lists only the endpoints with these ids. Repeat the parameter for each id.
        in: query
        name: id
        schema:
          default: []
          description: Lists only the endpoints with these ids. Repeat the parameter for each id.
          items:
            pattern: ^wh_[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$
            type: string
          type: array
        style: form
      - description: Only those in `warning` or `disabled`.
        in: query
        name: unhealthy
        schema:
          default: false
          description: Only those in `warning` or `disabled`.
          type: boolean
        style: form
      - description: The `next_cursor` of the page before.
        in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type: string
        style: form
      - description: 50 by default.
        in: query
        name: limit
        schema:
          description: 50 by default.
          format: uint
          maximum: 200
          minimum: 1
          type: integer
        style: form
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/WebhookPage'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: List the endpoints
      tags:
      - webhooks
    post:
      operationId: createWebhook
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Registration'
        required: true
      responses:
        '201':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/NewWebhook'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Register an endpoint
      tags:
      - webhooks
  /webhooks/{id}:
    delete:
      operationId: deleteWebhook
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '204':
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Delete an endpoint, and discard its undelivered events
      tags:
      - webhooks
    get:
      operationId: getWebhook
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Webhook'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Get an endpoint and its health
      tags:
      - webhooks
    patch:
      operationId: updateWebhook
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/EndpointChanges'
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Webhook'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Change an endpoint
      tags:
      - webhooks
  /webhooks/{id}/backlog:
    get:
      operationId: getBacklog
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Backlog'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Count an endpoint's pending, held and dead deliveries
      tags:
      - webhooks
  /webhooks/{id}/compare:
    post:
      operationId: compareSecrets
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Comparison'
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Differences'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Check whether the given secrets are an endpoint's own
      tags:
      - webhooks
  /webhooks/{id}/disable:
    post:
      operationId: disableWebhook
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Webhook'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Disable an endpoint, and hold its events
      tags:
      - webhooks
  /webhooks/{id}/enable:
    post:
      operationId: enableWebhook
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Webhook'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Enable an endpoint, and send its held events
      tags:
      - webhooks
  /webhooks/{id}/rotate:
    post:
      operationId: rotateSecret
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Rotation'
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Rotated'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Give an endpoint a new secret
      tags:
      - webhooks
  /webhooks/{id}/test:
    post:
      operationId: testWebhook
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
        style: simple
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Outcome'
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security:
      - key:
        - admin
      summary: Send a sample event to an endpoint
      tags:
      - webhooks
servers:
- url: '{apiUrl}'
  variables:
    apiUrl:
      default: http://127.0.0.1:8025
      description: The stack's `ApiUrl` without its last slash, or `threadpost dev`.
