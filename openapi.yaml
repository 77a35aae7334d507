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
    Answered:
      properties:
        created_at:
          format: date-time
          type: string
        id:
          description: One mail in one inbox. Not the Message-ID header.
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
      description: With neither `status` nor `error`, it is in flight or its worker died.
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
        body_hash:
          type:
          - string
          - 'null'
        capabilities:
          items:
            type: string
          type: array
        expires_at:
          format: date-time
          type: string
        from:
          type:
          - string
          - 'null'
        id:
          description: One mail in one inbox. Not the Message-ID header.
          type: string
        inbox_id:
          type: string
        message_id:
          type:
          - string
          - 'null'
        outcome:
          $ref: '#/components/schemas/AuditOutcome'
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
          minimum: 0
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
    Basis:
      enum:
      - dmarc_aligned
      - spf_aligned
      - unauthenticated
      type: string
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
    DefaultAction:
      oneOf:
      - enum:
        - drop
        type: string
      - const: bounce
        description: Known only to be refused by name.
        type: string
    Delivery:
      properties:
        accepted_at:
          description: A thread's events are in this order.
          format: date-time
          type: string
        attempt_count:
          description: In this round, without probes.
          format: uint32
          minimum: 0
          type: integer
        attempts:
          description: The latest 30, oldest first.
          items:
            $ref: '#/components/schemas/Attempt'
          type: array
        event_id:
          type: string
        event_type:
          $ref: '#/components/schemas/EventType'
        id:
          type: string
        last_error:
          type:
          - string
          - 'null'
        next_attempt_at:
          description: The earliest time. A delivery also waits for those ahead of it in its thread.
          format: date-time
          type:
          - string
          - 'null'
        queued_at:
          description: Later than `accepted_at` after a replay.
          format: date-time
          type: string
        round:
          description: Counts from 1, and rises with each replay.
          format: uint32
          minimum: 0
          type: integer
        status:
          $ref: '#/components/schemas/DeliveryStatus'
        thread_id:
          type: string
        webhook_id:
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
    DisabledBy:
      oneOf:
      - enum:
        - failures
        - operator
        type: string
      - const: gone
        description: It answered 410.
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
          default: null
          items:
            type: string
          type:
          - array
          - 'null'
        match:
          anyOf:
          - $ref: '#/components/schemas/Rule'
          - type: 'null'
          default: null
        url:
          type:
          - string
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
    Format:
      enum:
      - threadpost
      - mailman
      - mailwebhook
      - primitive
      - mailbuttons
      - mailchannels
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
          type: string
        mailbox_id:
          description: Mailbuttons' routes and SDK know an inbox by a number.
          format: uint64
          minimum: 0
          type: integer
        name:
          type: string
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
          items:
            type: string
          type:
          - array
          - 'null'
        name:
          type:
          - string
          - 'null'
        policy:
          anyOf:
          - $ref: '#/components/schemas/Policy'
          - type: 'null'
          default: null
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
          maxItems: 0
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
          type: string
      required:
      - url
      type: object
    Message:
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
          type: string
        in_reply_to:
          items:
            type: string
          type: array
        inbox_id:
          type: string
        kind:
          $ref: '#/components/schemas/Kind'
        links_expire_at:
          type: string
        message_id:
          type:
          - string
          - 'null'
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
          type: string
        to:
          items:
            $ref: '#/components/schemas/Address'
          type: array
      required:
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
    Negate:
      anyOf:
      - description: '`true` turns around the rule that it is in.'
        type: boolean
      - $ref: '#/components/schemas/Rule'
        description: This rule must not match.
    NewInbox:
      additionalProperties: false
      properties:
        addresses:
          items:
            type: string
          type: array
        mailbox_id:
          format: uint64
          minimum: 0
          type:
          - integer
          - 'null'
        name:
          type: string
        policy:
          anyOf:
          - $ref: '#/components/schemas/Policy'
          - type: 'null'
      required:
      - name
      - addresses
      type: object
    NewWebhook:
      properties:
        auto_resume:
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
        events:
          items:
            $ref: '#/components/schemas/EventType'
          type: array
        format:
          $ref: '#/components/schemas/Format'
        header_names:
          description: Their values are secrets.
          items:
            type: string
          type: array
        id:
          type: string
        inbox_ids:
          items:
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
        secret:
          $ref: '#/components/schemas/Secret'
          description: Shown only here.
        status:
          $ref: '#/components/schemas/Status'
        url:
          format: uri
          type: string
        verify:
          type: boolean
      required:
      - id
      - url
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
          description: Our own addition.
          type: boolean
        auditLog:
          $ref: '#/components/schemas/AuditSettings'
          default:
            includeBodyHash: false
            retentionDays: 30
        contentGuards:
          default: []
          items:
            $ref: '#/components/schemas/ContentGuard'
          type: array
        defaultAction:
          $ref: '#/components/schemas/DefaultAction'
        senders:
          default: []
          items:
            $ref: '#/components/schemas/SenderRule'
          type: array
      required:
      - defaultAction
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
      description: The vendor's other options are refused by name, since to ignore one would send another mail.
      properties:
        body_html:
          type:
          - string
          - 'null'
        body_text:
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
          type: string
        idempotent_replay:
          type: boolean
        queue_id:
          type: string
        rejected:
          maxItems: 0
          type: array
        request_id:
          description: One mail in one inbox. Not the Message-ID header.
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
          type: string
        success:
          type: boolean
      required:
      - success
      - id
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
            type: string
          type:
          - array
          - 'null'
        key_id:
          description: The `kid` of the `mailwebhook` format.
          type:
          - string
          - 'null'
        match:
          anyOf:
          - $ref: '#/components/schemas/Rule'
          - type: 'null'
        secret:
          anyOf:
          - $ref: '#/components/schemas/Secret'
          - type: 'null'
        url:
          type: string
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
          description: How many were queued. They are sent in their threads' order, after this answer.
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
      properties:
        force:
          default: false
          description: Answers even a bounce or an auto-reply.
          type: boolean
        from:
          description: By default, the address that the mail came to.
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
          type:
          - string
          - 'null'
        overlap_seconds:
          format: uint32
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
      description: Fields are ANDed and a list's entries ORed. What is empty asks for nothing.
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
          description: A list, which may be written as its only entry.
          items:
            type: string
          type: array
        authenticated:
          type:
          - boolean
          - 'null'
        from_contains:
          description: A list, which may be written as its only entry.
          items:
            type: string
          type: array
        from_domains:
          description: A list, which may be written as its only entry.
          items:
            type: string
          type: array
        from_emails:
          description: A list, which may be written as its only entry.
          items:
            type: string
          type: array
        headers_contains:
          additionalProperties:
            description: A list, which may be written as its only entry.
            items:
              type: string
            type: array
          type: object
        headers_equals:
          additionalProperties:
            description: A list, which may be written as its only entry.
            items:
              type: string
            type: array
          type: object
        kind:
          description: A list, which may be written as its only entry.
          items:
            $ref: '#/components/schemas/Kind'
          type: array
        negate:
          anyOf:
          - $ref: '#/components/schemas/Negate'
          - type: 'null'
        none:
          items:
            $ref: '#/components/schemas/Rule'
          type: array
        rcpt_to:
          description: Envelope recipients, as patterns like an inbox's.
          items:
            type: string
          type: array
        spam:
          type:
          - boolean
          - 'null'
        subject_contains:
          description: A list, which may be written as its only entry.
          items:
            type: string
          type: array
        subject_regex:
          description: A list, which may be written as its only entry.
          items:
            type: string
          type: array
        to_contains:
          description: A list, which may be written as its only entry.
          items:
            type: string
          type: array
        to_emails:
          description: A list, which may be written as its only entry.
          items:
            type: string
          type: array
      type: object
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
    SenderMatch:
      additionalProperties: false
      properties:
        address:
          type:
          - string
          - 'null'
        domain:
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
        tokenBudget:
          description: Known only to be refused by name.
      required:
      - match
      type: object
    SentReply:
      properties:
        from:
          type: string
        id:
          description: One mail in one inbox. Not the Message-ID header.
          type: string
        message_id:
          description: The Message-ID that SES gave it, without brackets.
          type: string
        repeated:
          description: An earlier request with this Idempotency-Key sent it.
          type: boolean
        ses_message_id:
          type: string
        subject:
          type: string
        thread_id:
          type: string
        to:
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
    Status:
      enum:
      - active
      - warning
      - disabled
      type: string
    Submitted:
      properties:
        id:
          description: The message of the first inbox that the mail reaches.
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
    Thread:
      properties:
        active_at:
          format: date-time
          type: string
        created_at:
          format: date-time
          type: string
        id:
          type: string
        inbox_id:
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
        from:
          type:
          - string
          - 'null'
        id:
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
        direction:
          description: '`inbound`, or `outbound` for a reply that we sent.'
          type: string
        from:
          type:
          - string
          - 'null'
        id:
          description: One mail in one inbox. Not the Message-ID header.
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
    Webhook:
      properties:
        auto_resume:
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
        events:
          items:
            $ref: '#/components/schemas/EventType'
          type: array
        format:
          $ref: '#/components/schemas/Format'
        header_names:
          description: Their values are secrets.
          items:
            type: string
          type: array
        id:
          type: string
        inbox_ids:
          items:
            type: string
          type:
          - array
          - 'null'
        match:
          anyOf:
          - $ref: '#/components/schemas/Rule'
          - type: 'null'
        status:
          $ref: '#/components/schemas/Status'
        url:
          format: uri
          type: string
        verify:
          type: boolean
      required:
      - id
      - url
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
  securitySchemes:
    key:
      scheme: bearer
      type: http
info:
  title: Threadpost
  version: 0.1.0
openapi: 3.1.0
paths:
  /deliveries:
    get:
      parameters:
      - in: query
        name: newest_first
        schema:
          default: false
          type: boolean
      - in: query
        name: since
        schema:
          description: Starts at those queued at this time.
          format: date-time
          type:
          - string
          - 'null'
      - in: query
        name: status
        schema:
          anyOf:
          - $ref: '#/components/schemas/DeliveryStatus'
          - type: 'null'
      - in: query
        name: webhook_id
        schema:
          type:
          - string
          - 'null'
      - in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type:
          - string
          - 'null'
      - in: query
        name: limit
        schema:
          description: From 1 to 200; 50 by default.
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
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
  /deliveries/{id}:
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
  /deliveries/{id}/discard:
    post:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: Give up on it
  /deliveries/{id}/payload:
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
      responses:
        '200':
          content:
            application/json:
              schema: true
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
      summary: Get the body that it would post now
  /deliveries/{id}/replay:
    post:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: Send it again, or end its wait
  /deliveries/{id}/retry:
    post:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: End its wait, if it is unfinished
  /downloads/{id}/attachments.tar.gz:
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
      - in: query
        name: token
        schema:
          default: ''
          description: From the link in a payload.
          type: string
      responses:
        '302':
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security: []
      summary: Download all attachments
  /downloads/{id}/attachments/{part}:
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
      - in: path
        name: part
        required: true
        schema:
          type: string
      - in: query
        name: token
        schema:
          default: ''
          description: From the link in a payload.
          type: string
      responses:
        '302':
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security: []
      summary: Download one attachment
  /downloads/{id}/raw:
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
      - in: query
        name: token
        schema:
          default: ''
          description: From the link in a payload.
          type: string
      responses:
        '302':
          description: Success.
        default:
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
          description: What went wrong.
      security: []
      summary: Download the mail as it arrived
  /events/ses:
    post:
      parameters: []
      requestBody:
        content:
          '*/*':
            schema: {}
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
      summary: Take in an SES sending event, bare or wrapped
  /events/unreadable:
    get:
      parameters:
      - in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type:
          - string
          - 'null'
      - in: query
        name: limit
        schema:
          description: From 1 to 200; 50 by default.
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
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
      summary: List notifications that were set aside
  /health:
    get:
      parameters: []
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
      security: []
      summary: Say that the API answers
  /inboxes:
    get:
      parameters:
      - in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type:
          - string
          - 'null'
      - in: query
        name: limit
        schema:
          description: From 1 to 200; 50 by default.
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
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
      summary: List inboxes, the catch-all first
    post:
      parameters: []
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/NewInbox'
      responses:
        '201':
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
      summary: Create an inbox
  /inboxes/{id}:
    delete:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: Delete it; later mail goes to the catch-all
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
    patch:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: Change its name, addresses or policy
  /inboxes/{id}/threads:
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
      - in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type:
          - string
          - 'null'
      - in: query
        name: limit
        schema:
          description: From 1 to 200; 50 by default.
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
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
      summary: List its threads
  /messages:
    get:
      parameters:
      - in: query
        name: id
        schema:
          description: One mail in one inbox. Not the Message-ID header.
          type:
          - string
          - 'null'
      - in: query
        name: inbox_id
        schema:
          type:
          - string
          - 'null'
      - in: query
        name: message_id
        schema:
          description: The Message-ID header.
          type:
          - string
          - 'null'
      - in: query
        name: outcome
        schema:
          anyOf:
          - $ref: '#/components/schemas/AuditOutcome'
          - type: 'null'
      - in: query
        name: sender
        schema:
          type:
          - string
          - 'null'
      - in: query
        name: thread_id
        schema:
          type:
          - string
          - 'null'
      - in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type:
          - string
          - 'null'
      - in: query
        name: limit
        schema:
          description: From 1 to 200; 50 by default.
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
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
    post:
      parameters:
      - in: query
        name: mail_from
        schema:
          default: null
          description: Empty, or `<>`, for the null sender. By default, from the headers.
          type:
          - string
          - 'null'
      - in: query
        name: rcpt_to
        schema:
          default: []
          description: May repeat. By default, from the headers.
          items:
            type: string
          type: array
      requestBody:
        content:
          '*/*':
            schema: {}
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
      summary: Put a raw mail in the bucket
  /messages/{id}:
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Message'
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
      summary: Get a message, with fresh links
  /messages/{id}/release:
    post:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: Accept it, though it was rejected
  /messages/{id}/reply:
    post:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ReplyRequest'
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
      summary: Answer it; takes an Idempotency-Key
  /messages/{id}/trace:
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: Get its audit entry and every attempt
  /threads/{id}:
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: Get a thread, or the one that absorbed it
  /threads/{id}/events:
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
      - in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type:
          - string
          - 'null'
      - in: query
        name: limit
        schema:
          description: From 1 to 200; 50 by default.
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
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
      summary: List its events
  /threads/{id}/messages:
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
      - in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type:
          - string
          - 'null'
      - in: query
        name: limit
        schema:
          description: From 1 to 200; 50 by default.
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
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
      summary: List its mail and our replies
  /v1/emails/{id}:
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
  /v1/emails/{id}/replay:
    post:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: 'Primitive: send its webhooks again'
  /v1/emails/{id}/reply:
    post:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PrimitiveReply'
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
      summary: 'Primitive: answer it'
  /v1/mailboxes/{id}/audit-logs:
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
      - in: query
        name: cursor
        schema:
          format: uint64
          minimum: 0
          type:
          - integer
          - 'null'
      - in: query
        name: limit
        schema:
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
      - in: query
        name: message_id
        schema:
          description: One mail in one inbox. Not the Message-ID header.
          type:
          - string
          - 'null'
      - in: query
        name: outcome
        schema:
          anyOf:
          - $ref: '#/components/schemas/AuditOutcome'
          - type: 'null'
      - in: query
        name: thread_id
        schema:
          type:
          - string
          - 'null'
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
  /v1/mailboxes/{id}/messages/{message}/reply:
    post:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
      - in: path
        name: message
        required: true
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MailboxReply'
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
  /v1/mailboxes/{id}/policy:
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
    put:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Policy'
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
  /v1/mailboxes/{id}/webhooks:
    post:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/MailboxWebhook'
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
  /v1/messages/{message_id}/attachments/{id}/url:
    get:
      parameters:
      - in: path
        name: message_id
        required: true
        schema:
          type: string
      - in: path
        name: id
        required: true
        schema:
          type: string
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
  /webhook/public-key:
    get:
      parameters:
      - in: query
        name: id
        schema:
          description: A signature's `keyid`. By default, the key in use.
          type:
          - string
          - 'null'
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
      security: []
      summary: Get the key of the mailchannels format
  /webhooks:
    get:
      parameters:
      - in: query
        name: cursor
        schema:
          description: The `next_cursor` of the page before.
          type:
          - string
          - 'null'
      - in: query
        name: limit
        schema:
          description: From 1 to 200; 50 by default.
          format: uint
          minimum: 0
          type:
          - integer
          - 'null'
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
      summary: List webhooks
    post:
      parameters: []
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Registration'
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
      summary: Register a webhook
  /webhooks/{id}:
    delete:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: Delete it, discarding what it has not got
    get:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: Get a webhook and its health
    patch:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: Change a webhook
  /webhooks/{id}/disable:
    post:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: Disable it, and hold its deliveries
  /webhooks/{id}/enable:
    post:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: Enable it, and send what was held
  /webhooks/{id}/rotate:
    post:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: Rotate its secret, with an overlap
  /webhooks/{id}/test:
    post:
      parameters:
      - in: path
        name: id
        required: true
        schema:
          type: string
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
      summary: Post a sample event to it
