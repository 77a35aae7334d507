AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31
Description: Threadpost turns email into signed webhooks.

Metadata:
  cfn-lint:
    # IsOnAws compares with a pseudo-parameter's name on purpose.
    config: {ignore_checks: [W1054]}

Parameters:
  MailDomain:
    Type: String
    Default: ""
    AllowedPattern: '^\*$|^[^*]*$'
    ConstraintDescription: must be domains with commas between them, or * alone
    Description: >-
      The domains that SES receives mail for, with commas between them, or * for every verified one.
      Without any, only mail put in the bucket arrives.
  ReceiptRuleSet:
    Type: String
    Default: ""
    Description: An existing SES rule set to add the rule to. Without one, the stack makes its own.
  DefaultFormat:
    Type: String
    Default: threadpost
    AllowedValues:
      [threadpost, mailman, mailwebhook, primitive, mailbuttons, mailchannels, raw, mailgun,
       mailgun-mime, sendgrid, sendgrid-raw, postmark, postmark-raw, resend]
    Description: The format of an endpoint that is registered without one.
  RetrySchedule:
    Type: String
    Default: 0s,1m,5m,30m,2h,8h,24h
    AllowedPattern: '^(0|\d{1,5}(ms|s)|\d{1,4}m|(\d{1,2}|1[0-5]\d|16[0-8])h|[0-7]d)(, ?(0|\d{1,5}(ms|s)|\d{1,4}m|(\d{1,2}|1[0-5]\d|16[0-8])h|[0-7]d)){0,19}$'
    ConstraintDescription: must be up to 20 waits of at most 7 days, such as 0s,1m,5m,30m,2h,8h,24h
    Description: The wait before each attempt.
  RetentionDays:
    Type: Number
    Default: 30
    MinValue: 3
    MaxValue: 3650
    Description: How long mail is kept. Mail that is not yet delivered is kept longer.
  LogRetentionDays:
    Type: Number
    Default: 30
    AllowedValues: [1, 3, 5, 7, 14, 30, 60, 90, 120, 150, 180, 365, 400, 545, 731, 1096, 1827, 3653]
  AllowedEndpointRanges:
    Type: String
    Default: ""
    AllowedPattern: '^$|^((25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(\.(25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)){3}(/(3[0-2]|[12]?\d))?(, ?|$)|[0-9a-fA-F]{0,4}(:[0-9a-fA-F]{0,4}){2,7}(/(12[0-8]|1[01]\d|[1-9]?\d))?(, ?|$))+$'
    ConstraintDescription: must be IP ranges with commas between them, such as 10.0.0.0/8,fd00::/8
    Description: Non-public IP ranges that webhooks may be sent to. It takes a VPC to reach them.
  VpcSubnetIds:
    Type: String
    Default: ""
    AllowedPattern: '^$|^subnet-[0-9a-f]+(,subnet-[0-9a-f]+)*$'
    ConstraintDescription: must be subnet ids with commas, and no spaces, between them
    Description: Private subnets, with a NAT gateway, for the functions that post webhooks.
  VpcSecurityGroupIds:
    Type: String
    Default: ""
    AllowedPattern: '^$|^sg-[0-9a-f]+(,sg-[0-9a-f]+)*$'
    ConstraintDescription: must be security group ids with commas, and no spaces, between them
    Description: The security groups of those functions.
  MaxDeliveryConcurrency:
    Type: String
    Default: ""
    AllowedPattern: '^$|^([2-9]|[1-9]\d\d?|1000)$'
    ConstraintDescription: must be from 2 to 1000
    Description: The most delivery functions that run at once. Without it, they can take all of the account's.
  AllowedEndpointQueues:
    Type: String
    Default: ""
    AllowedPattern: '^$|^arn:[a-z-]+:sqs:[a-z0-9*-]+:\d{12}:[\w.*-]+(,arn:[a-z-]+:sqs:[a-z0-9*-]+:\d{12}:[\w.*-]+)*$'
    ConstraintDescription: must be ARNs of SQS queues with commas, and no spaces, between them
    Description: The ARNs of SQS queues that may be endpoints. A * stands for any text.
  AllowedEndpointBuckets:
    Type: String
    Default: ""
    AllowedPattern: '^$|^(arn:aws:s3:::)?[a-z0-9][a-z0-9.*-]*(/[\w.=*-]+)*(,(arn:aws:s3:::)?[a-z0-9][a-z0-9.*-]*(/[\w.=*-]+)*)*$'
    ConstraintDescription: must be names of buckets, such as acme-archive or acme-files/mail, with commas and no spaces between them
    Description: The S3 buckets that may be endpoints, each with a prefix if you like. A * stands for any text.
  AllowHttpEndpoints:
    Type: String
    Default: "false"
    AllowedValues: ["false", "true"]
    Description: Allows endpoints without TLS. Only for local stacks.
  AllowReplies:
    Type: String
    Default: "false"
    AllowedValues: ["false", "true"]
    Description: Lets the stack send through SES. Replies, new mail, forwards and bounces all need it.
  TrackOpensAndClicks:
    Type: String
    Default: "false"
    AllowedValues: ["false", "true"]
    Description: Has SES add a pixel to sent mail and rewrite its links, to report opens and clicks.
  LookUpDns:
    Type: String
    Default: "true"
    AllowedValues: ["false", "true"]
    Description: Looks up the DNS records that DKIM and DMARC need. Only a local stack should not.
  TrustedAuthservId:
    Type: String
    Default: ""
    Description: The mail server whose Authentication-Results to believe in mail under inbound/.
  AlarmEmail:
    Type: String
    Default: ""
    Description: An address to subscribe to the alarms.
  RunbookUrl:
    Type: String
    Default: docs/runbook.md
    Description: Where your copy of the runbook is. Each alarm links to its section.
  CanaryAddress:
    Type: String
    Default: ""
    AllowedPattern: '^$|^[A-Za-z0-9._-]{1,34}@[A-Za-z0-9.-]+$'
    ConstraintDescription: must be an address like canary@in.example.com, with no tag and at most 34 characters before the @
    Description: An address that the stack receives. The stack then mails itself each hour, and alarms if that fails.
  PermissionsBoundary:
    Type: String
    Default: ""
    AllowedPattern: '^$|^arn:[a-z-]+:iam::(\d{12}|aws):policy/.+$'
    ConstraintDescription: must be the ARN of a managed policy
    Description: The permissions boundary of every role.
  KmsKeyArn:
    Type: String
    Default: ""
    AllowedPattern: '^$|^arn:[a-z-]+:kms:[a-z0-9-]+:\d{12}:key/[\w-]+$'
    ConstraintDescription: must be the ARN of a KMS key, and not of an alias
    Description: Your key for the bucket, table, queues, topics, secret, logs and environments. docs/guides/security.md has its policy.
  ExtraKmsKeyArns:
    Type: String
    Default: ""
    AllowedPattern: '^$|^arn:[a-z-]+:kms:[a-z0-9-]+:\d{12}:key/[\w-]+(,arn:[a-z-]+:kms:[a-z0-9-]+:\d{12}:key/[\w-]+)*$'
    ConstraintDescription: must be ARNs of KMS keys with commas, and no spaces, between them
    Description: Other keys that the functions may use, such as the last or the next KmsKeyArn.
  ApiAuthType:
    Type: String
    Default: NONE
    AllowedValues: [NONE, AWS_IAM]
    Description: With AWS_IAM, a caller of the API must also sign with AWS credentials, and nothing is public.
  PublicUrl:
    Type: String
    Default: ""
    AllowedPattern: '^$|^https://[A-Za-z0-9.-]+(:\d+)?(/[\w.~-]+)*/?$'
    ConstraintDescription: must be an https URL with no query, like https://mail.example.com
    Description: Your own address in front of the API. Download links use it.
  AccessLogBucket:
    Type: String
    Default: ""
    AllowedPattern: '^$|^[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]$'
    ConstraintDescription: must be the name of a bucket
    Description: An existing bucket for the access logs of the mail bucket.
  RequireInboundTls:
    Type: String
    Default: "false"
    AllowedValues: ["false", "true"]
    Description: Has SES refuse mail that does not come over TLS.
  KeptStackKeyArn:
    Type: String
    Default: ""
    AllowedPattern: '^$|^arn:[a-z-]+:secretsmanager:.+$'
    ConstraintDescription: must be the ARN of a secret
    Description: The stack key of a deleted stack. `threadpost recover` sets it; never change it.
  Architecture:
    Type: String
    Default: x86_64
    AllowedValues: [x86_64, arm64]
    Description: It must be the one that the functions were built for. infra/deploy sees to that.

Rules:
  SubnetsHaveSecurityGroups:
    RuleCondition: !Not [!Equals [!Ref VpcSubnetIds, ""]]
    Assertions:
      - AssertDescription: VpcSubnetIds needs VpcSecurityGroupIds.
        Assert: !Not [!Equals [!Ref VpcSecurityGroupIds, ""]]

Conditions:
  ReceivesFromSes: !Not [!Equals [!Ref MailDomain, ""]]
  MakesRuleSet: !And [!Condition ReceivesFromSes, !Equals [!Ref ReceiptRuleSet, ""]]
  ReceivesForAllDomains: !Equals [!Ref MailDomain, "*"]
  IsInVpc: !And
    - !Not [!Equals [!Ref VpcSubnetIds, ""]]
    - !Not [!Equals [!Ref VpcSecurityGroupIds, ""]]
  # Lambda deletes a function's network interfaces with its role, up to 20 minutes after it has left.
  MayManageInterfaces: !Not [!Equals [!Ref VpcSecurityGroupIds, ""]]
  CapsDelivery: !Not [!Equals [!Ref MaxDeliveryConcurrency, ""]]
  SendsToQueues: !Not [!Equals [!Ref AllowedEndpointQueues, ""]]
  WritesToBuckets: !Not [!Equals [!Ref AllowedEndpointBuckets, ""]]
  SendsReplies: !Equals [!Ref AllowReplies, "true"]
  TracksOpensAndClicks: !Equals [!Ref TrackOpensAndClicks, "true"]
  # Emulators pose as the first account; in a condition, MiniStack leaves the name unresolved.
  IsOnAws: !And
    - !Not [!Equals [!Ref AWS::AccountId, "000000000000"]]
    - !Not [!Equals [!Ref AWS::AccountId, AWS::AccountId]]
  MakesStackKey: !Equals [!Ref KeptStackKeyArn, ""]
  MailsAlarms: !Not [!Equals [!Ref AlarmEmail, ""]]
  HasCanary: !Not [!Equals [!Ref CanaryAddress, ""]]
  HasBoundary: !Not [!Equals [!Ref PermissionsBoundary, ""]]
  HasKmsKey: !Not [!Equals [!Ref KmsKeyArn, ""]]
  HasExtraKmsKeys: !Not [!Equals [!Ref ExtraKmsKeyArns, ""]]
  IsApiPublic: !Equals [!Ref ApiAuthType, NONE]
  LogsBucketAccess: !Not [!Equals [!Ref AccessLogBucket, ""]]
  RequiresTls: !Equals [!Ref RequireInboundTls, "true"]

Globals:
  Function:
    CodeUri: .
    Handler: bootstrap
    Runtime: provided.al2023
    Architectures: [!Ref Architecture]
    Timeout: 60
    KmsKeyArn: !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]
    Environment:
      Variables:
        StackName: !Ref AWS::StackName
        # By name, as in the roles: a reference would make a cycle with the bucket's trigger.
        BucketName: !Sub ${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}
        TableName: !Ref Table
        WebhookQueueUrl: !Ref WebhookQueue
        DeadLetterQueueUrl: !Ref DeadLetterQueue
        FailureQueueUrl: !Ref FailureQueue
        StackKeyArn: !If [MakesStackKey, !GetAtt StackKey.Id, !Ref KeptStackKeyArn]
        DefaultFormat: !Ref DefaultFormat
        RetrySchedule: !Ref RetrySchedule
        RetentionDays: !Ref RetentionDays
        AllowedEndpointRanges: !Ref AllowedEndpointRanges
        AllowedEndpointQueues: !Ref AllowedEndpointQueues
        AllowedEndpointBuckets: !Ref AllowedEndpointBuckets
        AllowHttpEndpoints: !Ref AllowHttpEndpoints
        AllowReplies: !Ref AllowReplies
        ForwardsConfigurationSetName: !Sub ${AWS::StackName}-forwards
        MailDomain: !Ref MailDomain
        LookUpDns: !Ref LookUpDns
        TrustedAuthservId: !Ref TrustedAuthservId
        PublicUrl: !Ref PublicUrl
        # Never deployed. `sam local` overrides only the variables that are declared.
        AWS_ENDPOINT_URL: !Ref AWS::NoValue

Resources:
  # ---- Data. It outlives the stack, and a change of name or key would replace it.

  Bucket:
    Type: AWS::S3::Bucket
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BucketName: !Sub ${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}
      VersioningConfiguration: {Status: Enabled}
      OwnershipControls:
        Rules: [{ObjectOwnership: BucketOwnerEnforced}]
      PublicAccessBlockConfiguration:
        BlockPublicAcls: true
        BlockPublicPolicy: true
        IgnorePublicAcls: true
        RestrictPublicBuckets: true
      BucketEncryption:
        ServerSideEncryptionConfiguration:
          - !If
            - HasKmsKey
            - ServerSideEncryptionByDefault: {SSEAlgorithm: aws:kms, KMSMasterKeyID: !Ref KmsKeyArn}
              # Without it, each read and write of an object is also a call to KMS.
              BucketKeyEnabled: true
            - ServerSideEncryptionByDefault: {SSEAlgorithm: AES256}
      LoggingConfiguration: !If
        - LogsBucketAccess
        - {DestinationBucketName: !Ref AccessLogBucket, LogFilePrefix: !Sub "${AWS::StackName}/"}
        - !Ref AWS::NoValue
      LifecycleConfiguration:
        Rules:
          # An overwritten version here is a mail of its own, and needs the whole period too.
          - Prefix: inbound/
            Status: Enabled
            ExpirationInDays: !Ref RetentionDays
            NoncurrentVersionExpiration: {NoncurrentDays: !Ref RetentionDays}
            AbortIncompleteMultipartUpload: {DaysAfterInitiation: 7}
          - Prefix: ses/
            Status: Enabled
            ExpirationInDays: !Ref RetentionDays
            NoncurrentVersionExpiration: {NoncurrentDays: 1}
          - Prefix: events/
            Status: Enabled
            ExpirationInDays: !Ref RetentionDays
            NoncurrentVersionExpiration: {NoncurrentDays: 1}
          # The sweeper renews these for as long as a delivery needs them.
          - Prefix: kept/
            Status: Enabled
            ExpirationInDays: !Ref RetentionDays
            NoncurrentVersionExpiration: {NoncurrentDays: 1}
          - Prefix: unreadable/
            Status: Enabled
            ExpirationInDays: !Ref RetentionDays
            NoncurrentVersionExpiration: {NoncurrentDays: 1}
          - Prefix: extracted/
            Status: Enabled
            ExpirationInDays: 1
            NoncurrentVersionExpiration: {NoncurrentDays: 1}

  BucketPolicy:
    Type: AWS::S3::BucketPolicy
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      Bucket: !Ref Bucket
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Sid: TlsOnly
            Effect: Deny
            Principal: "*"
            Action: s3:*
            Resource: [!GetAtt Bucket.Arn, !Sub "${Bucket.Arn}/*"]
            Condition:
              Bool: {aws:SecureTransport: "false", aws:PrincipalIsAWSService: "false"}
          - !If
            - ReceivesFromSes
            - Sid: SesWritesMail
              Effect: Allow
              Principal: {Service: ses.amazonaws.com}
              Action: s3:PutObject
              Resource: !Sub ${Bucket.Arn}/ses/*
              Condition:
                StringEquals:
                  aws:SourceAccount: !Ref AWS::AccountId
                  aws:SourceArn: !Sub
                    - arn:${AWS::Partition}:ses:${AWS::Region}:${AWS::AccountId}:receipt-rule-set/${Set}:receipt-rule/${AWS::StackName}
                    - Set: !If [MakesRuleSet, !Ref AWS::StackName, !Ref ReceiptRuleSet]
            - !Ref AWS::NoValue

  Table:
    Type: AWS::DynamoDB::Table
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      BillingMode: PAY_PER_REQUEST
      SSESpecification: !If
        - HasKmsKey
        - {SSEEnabled: true, SSEType: KMS, KMSMasterKeyId: !Ref KmsKeyArn}
        - !Ref AWS::NoValue
      PointInTimeRecoverySpecification: {PointInTimeRecoveryEnabled: true}
      TimeToLiveSpecification: {AttributeName: ttl, Enabled: true}
      AttributeDefinitions:
        - {AttributeName: pk, AttributeType: S}
        - {AttributeName: sk, AttributeType: S}
        - {AttributeName: lpk, AttributeType: S}
        - {AttributeName: lsk, AttributeType: S}
      KeySchema:
        - {AttributeName: pk, KeyType: HASH}
        - {AttributeName: sk, KeyType: RANGE}
      GlobalSecondaryIndexes:
        - IndexName: listing
          Projection: {ProjectionType: ALL}
          KeySchema:
            - {AttributeName: lpk, KeyType: HASH}
            - {AttributeName: lsk, KeyType: RANGE}

  # To change GenerateSecretString would replace the key, and lock every endpoint's secret.
  StackKey:
    Type: AWS::SecretsManager::Secret
    Condition: MakesStackKey
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      Description: Threadpost's key. It seals endpoint secrets and signs download links.
      KmsKeyId: !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]
      GenerateSecretString:
        SecretStringTemplate: '{"current":"k1"}'
        GenerateStringKey: k1
        PasswordLength: 64
        ExcludePunctuation: true

  WebhookQueue:
    Type: AWS::SQS::Queue
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      QueueName: !Sub ${AWS::StackName}-webhooks.fifo
      FifoQueue: true
      DeduplicationScope: messageGroup
      FifoThroughputLimit: perMessageGroupId
      SqsManagedSseEnabled: !If [HasKmsKey, !Ref AWS::NoValue, true]
      KmsMasterKeyId: !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]
      MessageRetentionPeriod: 1209600
      # Six times the delivery function's timeout.
      VisibilityTimeout: 360
      # Only a backstop: attempts are counted in the table.
      RedrivePolicy:
        deadLetterTargetArn: !GetAtt DeadLetterQueue.Arn
        maxReceiveCount: 1000

  DeadLetterQueue:
    Type: AWS::SQS::Queue
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      QueueName: !Sub ${AWS::StackName}-webhooks-dlq.fifo
      FifoQueue: true
      SqsManagedSseEnabled: !If [HasKmsKey, !Ref AWS::NoValue, true]
      KmsMasterKeyId: !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]
      MessageRetentionPeriod: 1209600

  FailureQueue:
    Type: AWS::SQS::Queue
    DeletionPolicy: RetainExceptOnCreate
    UpdateReplacePolicy: Retain
    Properties:
      QueueName: !Sub ${AWS::StackName}-failed-triggers
      SqsManagedSseEnabled: !If [HasKmsKey, !Ref AWS::NoValue, true]
      KmsMasterKeyId: !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]
      MessageRetentionPeriod: 1209600
      VisibilityTimeout: 360

  FailureQueuePolicy:
    Type: AWS::SQS::QueuePolicy
    Properties:
      Queues: [!Ref FailureQueue]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: sns.amazonaws.com}
            Action: sqs:SendMessage
            Resource: !GetAtt FailureQueue.Arn
            Condition:
              ArnEquals: {aws:SourceArn: [!Ref InboundTopic, !Ref FeedbackTopic]}

  # ---- SES

  InboundTopic:
    Type: AWS::SNS::Topic
    Properties:
      KmsMasterKeyId: !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]

  FeedbackTopic:
    Type: AWS::SNS::Topic
    Properties:
      KmsMasterKeyId: !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]

  SesTopicsPolicy:
    Type: AWS::SNS::TopicPolicy
    Properties:
      Topics: [!Ref InboundTopic, !Ref FeedbackTopic]
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Principal: {Service: ses.amazonaws.com}
            Action: sns:Publish
            # A topic's policy reaches no further than that topic.
            Resource: "*"
            Condition:
              StringEquals: {aws:SourceAccount: !Ref AWS::AccountId}

  RuleSet:
    Type: AWS::SES::ReceiptRuleSet
    Condition: MakesRuleSet
    Properties:
      RuleSetName: !Ref AWS::StackName

  Rule:
    Type: AWS::SES::ReceiptRule
    Condition: ReceivesFromSes
    # SES tries the bucket and the topic as it creates the rule, and mail may follow at once.
    DependsOn: [BucketPolicy, SesTopicsPolicy, ParserSesNotice, ParserSesNoticePermission]
    Properties:
      RuleSetName: !If [MakesRuleSet, !Ref RuleSet, !Ref ReceiptRuleSet]
      Rule:
        Name: !Ref AWS::StackName
        Enabled: true
        ScanEnabled: true
        TlsPolicy: !If [RequiresTls, Require, !Ref AWS::NoValue]
        Recipients: !If
          - ReceivesForAllDomains
          - !Ref AWS::NoValue
          - !Split [",", !Join ["", !Split [" ", !Ref MailDomain]]]
        Actions:
          - S3Action: {BucketName: !Ref Bucket, ObjectKeyPrefix: ses/, TopicArn: !Ref InboundTopic}

  ConfigurationSet:
    Type: AWS::SES::ConfigurationSet
    Properties:
      Name: !Ref AWS::StackName

  SendingEvents:
    Type: AWS::SES::ConfigurationSetEventDestination
    DependsOn: SesTopicsPolicy
    Properties:
      ConfigurationSetName: !Ref ConfigurationSet
      EventDestination:
        Enabled: true
        SnsDestination: {TopicARN: !Ref FeedbackTopic}
        MatchingEventTypes: !If
          - TracksOpensAndClicks
          - [send, delivery, deliveryDelay, bounce, complaint, reject, renderingFailure, subscription, open, click]
          - [send, delivery, deliveryDelay, bounce, complaint, reject, renderingFailure, subscription]

  # Forwards have a set of their own, because tracking opens and clicks would change their bodies.
  ForwardsConfigurationSet:
    Type: AWS::SES::ConfigurationSet
    Condition: SendsReplies
    Properties:
      Name: !Sub ${AWS::StackName}-forwards

  ForwardingEvents:
    Type: AWS::SES::ConfigurationSetEventDestination
    Condition: SendsReplies
    DependsOn: SesTopicsPolicy
    Properties:
      ConfigurationSetName: !Ref ForwardsConfigurationSet
      EventDestination:
        Enabled: true
        SnsDestination: {TopicARN: !Ref FeedbackTopic}
        MatchingEventTypes: [bounce, complaint, reject]

  # ---- Functions. docs/internals/performance.md has the measurements behind their memory and timeouts.

  Parser:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: {Binary: parser}
      checkov:
        skip:
          - id: CKV_AWS_115
            comment: Reserving concurrency fails in a new account, and a cap here would only delay mail.
          - id: CKV_AWS_116
            comment: Failed invocations go to FailureQueue, as an OnFailure destination.
          - id: CKV_AWS_117
            comment: It calls only AWS and the DNS, and nothing can connect to it.
    Properties:
      FunctionName: !Sub ${AWS::StackName}-parser
      Role: !GetAtt ParserRole.Arn
      MemorySize: 512
      LoggingConfig: {LogGroup: !Ref ParserLogs}
      EventInvokeConfig:
        DestinationConfig:
          OnFailure: {Type: SQS, Destination: !GetAtt FailureQueue.Arn}
      Events:
        BucketEvent:
          Type: S3
          Properties:
            Bucket: !Ref Bucket
            Events: s3:ObjectCreated:*
            Filter:
              S3Key:
                Rules: [{Name: prefix, Value: inbound/}]
        SesNotice:
          Type: SNS
          Properties:
            Topic: !Ref InboundTopic
            RedrivePolicy: {deadLetterTargetArn: !GetAtt FailureQueue.Arn}

  Feedback:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: {Binary: feedback}
      checkov:
        skip:
          - id: CKV_AWS_115
            comment: Reserving concurrency fails in a new account, and a cap here would only delay mail.
          - id: CKV_AWS_116
            comment: Failed invocations go to FailureQueue, as an OnFailure destination.
          - id: CKV_AWS_117
            comment: It calls only AWS, and nothing can connect to it.
    Properties:
      FunctionName: !Sub ${AWS::StackName}-feedback
      Role: !GetAtt FeedbackRole.Arn
      MemorySize: 256
      LoggingConfig: {LogGroup: !Ref FeedbackLogs}
      EventInvokeConfig:
        DestinationConfig:
          OnFailure: {Type: SQS, Destination: !GetAtt FailureQueue.Arn}
      Events:
        SesEvent:
          Type: SNS
          Properties:
            Topic: !Ref FeedbackTopic
            RedrivePolicy: {deadLetterTargetArn: !GetAtt FailureQueue.Arn}

  Delivery:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: {Binary: delivery}
      checkov:
        skip:
          - id: CKV_AWS_115
            comment: MaxDeliveryConcurrency caps it, and needs no reserved concurrency.
          - id: CKV_AWS_116
            comment: Its queue has the dead-letter queue, and nothing invokes it asynchronously.
    Properties:
      FunctionName: !Sub ${AWS::StackName}-delivery
      Role: !GetAtt DeliveryRole.Arn
      MemorySize: 512
      LoggingConfig: {LogGroup: !Ref DeliveryLogs}
      VpcConfig: !If
        - IsInVpc
        - SubnetIds: !Split [",", !Ref VpcSubnetIds]
          SecurityGroupIds: !Split [",", !Ref VpcSecurityGroupIds]
        - !Ref AWS::NoValue
      # It sends timers to its own queue, one for a wait. Lambda would take that for a loop.
      RecursiveLoop: Allow
      Environment:
        Variables:
          ApiUrl: !GetAtt ApiUrl.FunctionUrl
      Events:
        Wakes:
          Type: SQS
          Properties:
            Queue: !GetAtt WebhookQueue.Arn
            BatchSize: 10
            FunctionResponseTypes: [ReportBatchItemFailures]
            ScalingConfig: !If
              - CapsDelivery
              - MaximumConcurrency: !Ref MaxDeliveryConcurrency
              - !Ref AWS::NoValue

  Sweeper:
    Type: AWS::Serverless::Function
    # An earlier release's functions would take the canary's mail for a customer's.
    DependsOn: [Parser, Feedback, Delivery]
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: {Binary: sweeper}
      checkov:
        skip:
          - id: CKV_AWS_115
            comment: It runs once a minute, and reserving concurrency fails in a new account.
          - id: CKV_AWS_116
            comment: A failed sweep carries nothing, and the next sweep does its work.
    Properties:
      FunctionName: !Sub ${AWS::StackName}-sweeper
      Role: !GetAtt SweeperRole.Arn
      # Twice the parser's, so that a mail which is too much for that gets through on its retry.
      MemorySize: 1024
      Timeout: 180
      LoggingConfig: {LogGroup: !Ref SweeperLogs}
      VpcConfig: !If
        - IsInVpc
        - SubnetIds: !Split [",", !Ref VpcSubnetIds]
          SecurityGroupIds: !Split [",", !Ref VpcSecurityGroupIds]
        - !Ref AWS::NoValue
      Environment:
        Variables:
          ApiUrl: !GetAtt ApiUrl.FunctionUrl
          CanaryAddress: !Ref CanaryAddress
          ConfigurationSetName: !Ref ConfigurationSet
      EventInvokeConfig: {MaximumRetryAttempts: 0}
      Events:
        EveryMinute:
          Type: Schedule
          Properties: {Schedule: rate(1 minute)}

  Api:
    Type: AWS::Serverless::Function
    Metadata:
      BuildMethod: rust-cargolambda
      BuildProperties: {Binary: api}
      checkov:
        skip:
          - id: CKV_AWS_115
            comment: Reserving concurrency fails in a new account. ApiAuthType=AWS_IAM keeps strangers out.
          - id: CKV_AWS_116
            comment: Nothing invokes it asynchronously.
    Properties:
      FunctionName: !Sub ${AWS::StackName}-api
      Role: !GetAtt ApiRole.Arn
      MemorySize: 512
      LoggingConfig: {LogGroup: !Ref ApiLogs}
      VpcConfig: !If
        - IsInVpc
        - SubnetIds: !Split [",", !Ref VpcSubnetIds]
          SecurityGroupIds: !Split [",", !Ref VpcSecurityGroupIds]
        - !Ref AWS::NoValue
      Environment:
        Variables:
          # Behind API Gateway, the function would otherwise see the stage's name in each path.
          AWS_LAMBDA_HTTP_IGNORE_STAGE_IN_PATH: "true"
          ConfigurationSetName: !Ref ConfigurationSet

  # It may be public, since the API checks its own keys. LocalStack cannot refer to one that SAM generates.
  ApiUrl:
    Type: AWS::Lambda::Url
    Properties: {TargetFunctionArn: !GetAtt Api.Arn, AuthType: !Ref ApiAuthType}

  ApiUrlPermission:
    Type: AWS::Lambda::Permission
    Condition: IsApiPublic
    Properties:
      FunctionName: !Ref Api
      Principal: "*"
      Action: lambda:InvokeFunctionUrl
      FunctionUrlAuthType: NONE

  ApiInvokePermission:
    Type: AWS::Lambda::Permission
    Condition: IsApiPublic
    Properties:
      FunctionName: !Ref Api
      Principal: "*"
      Action: lambda:InvokeFunction
      InvokedViaFunctionUrl: true

  ParserLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      LogGroupName: !Sub /aws/lambda/${AWS::StackName}-parser
      RetentionInDays: !Ref LogRetentionDays
      KmsKeyId: !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]

  FeedbackLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      LogGroupName: !Sub /aws/lambda/${AWS::StackName}-feedback
      RetentionInDays: !Ref LogRetentionDays
      KmsKeyId: !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]

  DeliveryLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      LogGroupName: !Sub /aws/lambda/${AWS::StackName}-delivery
      RetentionInDays: !Ref LogRetentionDays
      KmsKeyId: !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]

  SweeperLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      LogGroupName: !Sub /aws/lambda/${AWS::StackName}-sweeper
      RetentionInDays: !Ref LogRetentionDays
      KmsKeyId: !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]

  ApiLogs:
    Type: AWS::Logs::LogGroup
    Properties:
      LogGroupName: !Sub /aws/lambda/${AWS::StackName}-api
      RetentionInDays: !Ref LogRetentionDays
      KmsKeyId: !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]

  # ---- Roles. On AWS, sqs:SendMessage* is one action; MiniStack names the batch call apart.

  # What every function does: it keeps the record, reads events, and wakes lanes.
  RecordPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [dynamodb:BatchGetItem, dynamodb:Query, dynamodb:PutItem, dynamodb:DeleteItem]
            Resource: !GetAtt Table.Arn
          - Effect: Allow
            Action: sqs:SendMessage*
            Resource: !GetAtt WebhookQueue.Arn
          - Effect: Allow
            Action: s3:GetObject
            Resource:
              - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/events/*
              - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/kept/*
          # Without these, S3 answers 403 for a missing object or version, which would look like a fault.
          - Effect: Allow
            Action: [s3:ListBucket, s3:ListBucketVersions]
            Resource: !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}
          - !If
            - HasKmsKey
            - Effect: Allow
              Action: [kms:Decrypt, kms:GenerateDataKey]
              Resource: !Ref KmsKeyArn
            - !Ref AWS::NoValue
          - !If
            - HasKmsKey
            - Effect: Allow
              Action: [kms:Encrypt, "kms:ReEncrypt*", "kms:GenerateDataKey*", kms:DescribeKey]
              Resource: !Ref KmsKeyArn
              Condition:
                StringEquals: {kms:ViaService: !Sub "logs.${AWS::Region}.amazonaws.com"}
            - !Ref AWS::NoValue
          - !If
            - HasExtraKmsKeys
            - Effect: Allow
              Action: [kms:Decrypt, kms:GenerateDataKey]
              Resource: !Split [",", !Ref ExtraKmsKeyArns]
            - !Ref AWS::NoValue
          - !If
            - HasExtraKmsKeys
            - Effect: Allow
              Action: [kms:Encrypt, "kms:ReEncrypt*", "kms:GenerateDataKey*", kms:DescribeKey]
              Resource: !Split [",", !Ref ExtraKmsKeyArns]
              Condition:
                StringEquals: {kms:ViaService: !Sub "logs.${AWS::Region}.amazonaws.com"}
            - !Ref AWS::NoValue

  RawMailPolicy:
    Type: AWS::IAM::ManagedPolicy
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [s3:GetObject, s3:GetObjectVersion]
            Resource:
              - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/inbound/*
              - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/ses/*

  # For the functions that post: deliveries, probes and tests.
  EndpointQueuesPolicy:
    Type: AWS::IAM::ManagedPolicy
    Condition: SendsToQueues
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: sqs:SendMessage
            Resource: !Split [",", !Ref AllowedEndpointQueues]

  EndpointBucketsPolicy:
    Type: AWS::IAM::ManagedPolicy
    Condition: WritesToBuckets
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: s3:PutObject
            # This makes `arn:*:s3:::a/*,arn:*:s3:::b/*` of `a,b`. A Join's delimiter cannot name the partition.
            Resource: !Split
              - ","
              - !Sub
                - arn:*:s3:::${Buckets}/*
                - Buckets: !Join
                    - "/*,arn:*:s3:::"
                    - !Split [",", !Join ["", !Split ["arn:aws:s3:::", !Ref AllowedEndpointBuckets]]]

  # Any identity: an inbox may be at any verified domain, and SES's sandbox checks the recipients'
  # identities too. For a forward, AWS checks the second action, and MiniStack the first.
  SendingPolicy:
    Type: AWS::IAM::ManagedPolicy
    Condition: SendsReplies
    Metadata:
      checkov:
        skip:
          - id: CKV_AWS_111
            comment: With AllowReplies, the stack sends from any inbox, and so from any verified domain.
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: [ses:SendEmail, ses:SendRawEmail]
            Resource: "*"

  # For the functions that take in mail.
  BouncingPolicy:
    Type: AWS::IAM::ManagedPolicy
    Condition: SendsReplies
    Metadata:
      checkov:
        skip:
          - id: CKV_AWS_111
            comment: A bounce comes from the domain that the mail reached, which may be any verified one.
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action: ses:SendBounce
            Resource: "*"

  # Lambda makes a function's network interfaces with the function's own role.
  VpcPolicy:
    Type: AWS::IAM::ManagedPolicy
    Condition: MayManageInterfaces
    Metadata:
      checkov:
        skip:
          - id: CKV_AWS_111
            comment: Lambda requires these actions on every resource.
    Properties:
      PolicyDocument:
        Version: "2012-10-17"
        Statement:
          - Effect: Allow
            Action:
              - ec2:AssignPrivateIpAddresses
              - ec2:CreateNetworkInterface
              - ec2:DeleteNetworkInterface
              - ec2:DescribeNetworkInterfaces
              - ec2:DescribeSubnets
              - ec2:UnassignPrivateIpAddresses
            Resource: "*"

  ParserRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundary, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns:
        - !Ref RecordPolicy
        - !Ref RawMailPolicy
        - !If [SendsReplies, !Ref BouncingPolicy, !Ref AWS::NoValue]
      Policies:
        - PolicyName: parser
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt ParserLogs.Arn
              - Effect: Allow
                Action: s3:PutObject
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/events/*
                  - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/unreadable/*
              - Effect: Allow
                Action: sqs:SendMessage*
                Resource: [!GetAtt FailureQueue.Arn]

  FeedbackRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundary, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns: [!Ref RecordPolicy]
      Policies:
        - PolicyName: feedback
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt FeedbackLogs.Arn
              - Effect: Allow
                Action: s3:PutObject
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/events/*
                  - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/unreadable/*
              - Effect: Allow
                Action: sqs:SendMessage*
                Resource: [!GetAtt FailureQueue.Arn]

  DeliveryRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundary, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns:
        - !Ref RecordPolicy
        - !Ref RawMailPolicy
        - !If [SendsToQueues, !Ref EndpointQueuesPolicy, !Ref AWS::NoValue]
        - !If [WritesToBuckets, !Ref EndpointBucketsPolicy, !Ref AWS::NoValue]
        - !If [SendsReplies, !Ref SendingPolicy, !Ref AWS::NoValue]
        - !If [MayManageInterfaces, !Ref VpcPolicy, !Ref AWS::NoValue]
      Policies:
        - PolicyName: delivery
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt DeliveryLogs.Arn
              - Effect: Allow
                Action: s3:PutObject
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/kept/*
              - Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: !If [MakesStackKey, !GetAtt StackKey.Id, !Ref KeptStackKeyArn]
              - Effect: Allow
                Action: sqs:SendMessage*
                Resource: [!GetAtt DeadLetterQueue.Arn]
              - Effect: Allow
                Action: [sqs:ReceiveMessage, sqs:DeleteMessage, sqs:ChangeMessageVisibility, sqs:GetQueueAttributes]
                Resource: !GetAtt WebhookQueue.Arn

  SweeperRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundary, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns:
        - !Ref RecordPolicy
        - !Ref RawMailPolicy
        - !If [SendsToQueues, !Ref EndpointQueuesPolicy, !Ref AWS::NoValue]
        - !If [WritesToBuckets, !Ref EndpointBucketsPolicy, !Ref AWS::NoValue]
        - !If [SendsReplies, !Ref SendingPolicy, !Ref AWS::NoValue]
        - !If [MayManageInterfaces, !Ref VpcPolicy, !Ref AWS::NoValue]
        - !If [SendsReplies, !Ref BouncingPolicy, !Ref AWS::NoValue]
      Policies:
        - PolicyName: sweeper
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt SweeperLogs.Arn
              - Effect: Allow
                Action: s3:PutObject
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/events/*
                  - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/kept/*
                  - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/unreadable/*
              - Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: !If [MakesStackKey, !GetAtt StackKey.Id, !Ref KeptStackKeyArn]
              - Effect: Allow
                Action: dynamodb:Query
                Resource: !Sub ${Table.Arn}/index/listing
              - Effect: Allow
                Action: [sqs:ReceiveMessage, sqs:DeleteMessage, "sqs:SendMessage*", sqs:GetQueueAttributes]
                Resource: !GetAtt FailureQueue.Arn
              # Only the migration from table format 1 scans.
              - Effect: Allow
                Action: dynamodb:Scan
                Resource: !GetAtt Table.Arn
              - !If
                - HasCanary
                - Effect: Allow
                  Action: ses:SendRawEmail
                  # The verified identity may be the address's domain, or any parent of that.
                  Resource: "*"
                  Condition:
                    ForAllValues:StringLike:
                      ses:Recipients: !Join ["+selftest-*@", !Split ["@", !Ref CanaryAddress]]
                - !Ref AWS::NoValue

  ApiRole:
    Type: AWS::IAM::Role
    Properties:
      PermissionsBoundary: !If [HasBoundary, !Ref PermissionsBoundary, !Ref AWS::NoValue]
      AssumeRolePolicyDocument:
        Version: "2012-10-17"
        Statement: [{Effect: Allow, Principal: {Service: lambda.amazonaws.com}, Action: sts:AssumeRole}]
      ManagedPolicyArns:
        - !Ref RecordPolicy
        - !Ref RawMailPolicy
        - !If [SendsToQueues, !Ref EndpointQueuesPolicy, !Ref AWS::NoValue]
        - !If [WritesToBuckets, !Ref EndpointBucketsPolicy, !Ref AWS::NoValue]
        - !If [SendsReplies, !Ref SendingPolicy, !Ref AWS::NoValue]
        - !If [MayManageInterfaces, !Ref VpcPolicy, !Ref AWS::NoValue]
        - !If [SendsReplies, !Ref BouncingPolicy, !Ref AWS::NoValue]
      Policies:
        - PolicyName: api
          PolicyDocument:
            Version: "2012-10-17"
            Statement:
              - Effect: Allow
                Action: [logs:CreateLogStream, logs:PutLogEvents]
                Resource: !GetAtt ApiLogs.Arn
              - Effect: Allow
                Action: s3:PutObject
                Resource:
                  - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/inbound/api/*
                  - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/events/*
                  - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/kept/*
                  - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/extracted/*
                  - !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/unreadable/*
              - Effect: Allow
                Action: [s3:GetObject, s3:GetObjectVersion]
                Resource: !Sub arn:${AWS::Partition}:s3:::${AWS::StackName}-mail-${AWS::AccountId}-${AWS::Region}/extracted/*
              - Effect: Allow
                Action: secretsmanager:GetSecretValue
                Resource: !If [MakesStackKey, !GetAtt StackKey.Id, !Ref KeptStackKeyArn]
              - Effect: Allow
                Action: dynamodb:Query
                Resource: !Sub ${Table.Arn}/index/listing

  # ---- Monitoring

  # It counts lines that the parser logs anyway, so no mail pays for it.
  MailReceivedMetric:
    Type: AWS::Logs::MetricFilter
    Properties:
      LogGroupName: !Ref ParserLogs
      FilterPattern: '{ ($.message = "accepted" && $.event_type = "message.received") || ($.message = "rejected") }'
      MetricTransformations:
        - {MetricNamespace: !Sub "Threadpost/${AWS::StackName}", MetricName: mail_received, MetricValue: "1"}

  AlarmTopic:
    Type: AWS::SNS::Topic
    Properties:
      KmsMasterKeyId: !If [HasKmsKey, !Ref KmsKeyArn, !Ref AWS::NoValue]

  AlarmSubscription:
    Type: AWS::SNS::Subscription
    Condition: MailsAlarms
    Properties: {TopicArn: !Ref AlarmTopic, Protocol: email, Endpoint: !Ref AlarmEmail}

  # Endpoints come and go, so it takes a query, which MiniStack refuses to deploy.
  EndpointFailingAlarm:
    Type: AWS::CloudWatch::Alarm
    Condition: IsOnAws
    Properties:
      AlarmName: !Sub ${AWS::StackName}-endpoint-failing
      AlarmDescription: !Sub Over half of an endpoint's attempts failed within an hour. ${RunbookUrl}#endpoint-failing
      AlarmActions: [!Ref AlarmTopic]
      Metrics:
        - Id: rates
          ReturnData: true
          Period: 3600
          Expression: !Sub >-
            SELECT AVG(webhook_attempt_failed) FROM SCHEMA("Threadpost/${AWS::StackName}", endpoint)
            GROUP BY endpoint ORDER BY AVG() DESC LIMIT 10
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0.5
      EvaluationPeriods: 1
      TreatMissingData: notBreaching

  EndpointDisabledAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: !Sub Failures or a 410 disabled an endpoint. ${RunbookUrl}#endpoint-disabled
      AlarmActions: [!Ref AlarmTopic]
      Namespace: !Sub Threadpost/${AWS::StackName}
      MetricName: webhook_endpoints_disabled
      Statistic: Maximum
      Period: 300
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching

  QueueDepthAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: !Sub Over 1,000 messages wait in the webhook queue. ${RunbookUrl}#queue-depth
      AlarmActions: [!Ref AlarmTopic]
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt WebhookQueue.QueueName}]
      Statistic: Maximum
      Period: 300
      ComparisonOperator: GreaterThanThreshold
      Threshold: 1000
      EvaluationPeriods: 1
      TreatMissingData: notBreaching

  DeadLettersAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: !Sub The dead-letter queue is not empty. ${RunbookUrl}#dead-letters
      AlarmActions: [!Ref AlarmTopic]
      Namespace: AWS/SQS
      MetricName: ApproximateNumberOfMessagesVisible
      Dimensions: [{Name: QueueName, Value: !GetAtt DeadLetterQueue.QueueName}]
      Statistic: Maximum
      Period: 300
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching

  FailedIngestsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: !Sub The parser or the feedback function gave up on a trigger. ${RunbookUrl}#failed-ingests
      AlarmActions: [!Ref AlarmTopic]
      Namespace: AWS/SQS
      MetricName: NumberOfMessagesReceived
      Dimensions: [{Name: QueueName, Value: !GetAtt FailureQueue.QueueName}]
      Statistic: Sum
      Period: 300
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching

  UnreadableNotificationsAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: !Sub A notification could not be understood. ${RunbookUrl}#unreadable-notifications
      AlarmActions: [!Ref AlarmTopic]
      Namespace: !Sub Threadpost/${AWS::StackName}
      MetricName: unreadable_notifications
      Statistic: Sum
      Period: 300
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching

  OldestUndeliveredAlarm:
    Type: AWS::CloudWatch::Alarm
    Properties:
      AlarmDescription: !Sub An event is undelivered after an hour, or the sweeper is not running. ${RunbookUrl}#oldest-undelivered
      AlarmActions: [!Ref AlarmTopic]
      Namespace: !Sub Threadpost/${AWS::StackName}
      MetricName: oldest_undelivered_seconds
      Statistic: Maximum
      Period: 300
      ComparisonOperator: GreaterThanThreshold
      Threshold: 3600
      EvaluationPeriods: 3
      # The sweeper publishes it every minute, so silence is a fault.
      TreatMissingData: breaching

  MailDroppedAlarm:
    Type: AWS::CloudWatch::Alarm
    Condition: ReceivesFromSes
    Metadata:
      # cfn-lint does not see that the set's name is empty only where the stack makes its own.
      cfn-lint: {config: {ignore_checks: [W1030]}}
    Properties:
      AlarmName: !Sub ${AWS::StackName}-mail-dropped
      AlarmDescription: !Sub SES could not store a mail, and gave up. ${RunbookUrl}#mail-dropped
      AlarmActions: [!Ref AlarmTopic]
      Namespace: AWS/SES
      MetricName: PublishExpired
      # SES counts an error that it does not retry only for the set, and not for the rule.
      Dimensions:
        - Name: RuleSetName
          Value: !If [MakesRuleSet, !Ref RuleSet, !Ref ReceiptRuleSet]
      Statistic: Sum
      Period: 300
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching

  CanaryFailedAlarm:
    Type: AWS::CloudWatch::Alarm
    Condition: HasCanary
    Properties:
      AlarmName: !Sub ${AWS::StackName}-canary-failed
      AlarmDescription: !Sub The stack's hourly mail to itself did not get through. ${RunbookUrl}#canary-failed
      AlarmActions: [!Ref AlarmTopic]
      Namespace: !Sub Threadpost/${AWS::StackName}
      MetricName: canary_failed
      # Each sweep publishes the last outcome, so one sweep's own error raises no alarm.
      Statistic: Minimum
      Period: 300
      ComparisonOperator: GreaterThanThreshold
      Threshold: 0
      EvaluationPeriods: 1
      TreatMissingData: notBreaching

  Dashboard:
    Type: AWS::CloudWatch::Dashboard
    Properties:
      DashboardName: !Sub ${AWS::StackName}-${AWS::Region}
      DashboardBody: !Sub
        - |
          {"widgets": [
            {"type": "alarm", "width": 24, "height": 3, "properties": {"title": "Alarms", "alarms": [
              "arn:${AWS::Partition}:cloudwatch:${AWS::Region}:${AWS::AccountId}:alarm:${AWS::StackName}-endpoint-failing",
              ${MailDropped} ${CanaryFailed}
              "${EndpointDisabledAlarm.Arn}", "${QueueDepthAlarm.Arn}",
              "${DeadLettersAlarm.Arn}", "${FailedIngestsAlarm.Arn}", "${UnreadableNotificationsAlarm.Arn}",
              "${OldestUndeliveredAlarm.Arn}"]}},
            {"type": "metric", "width": 12, "properties": {"title": "Mail received", "region": "${AWS::Region}", "stat": "Sum", "metrics": [
              ["Threadpost/${AWS::StackName}", "mail_received"]]}},
            {"type": "metric", "width": 12, "properties": {"title": "Backlog: pending and held deliveries", "region": "${AWS::Region}", "stat": "Maximum", "metrics": [
              ["Threadpost/${AWS::StackName}", "undelivered_deliveries"]]}},
            {"type": "metric", "width": 8, "properties": {"title": "Attempts", "region": "${AWS::Region}", "metrics": [
              [{"id": "a", "expression": "SEARCH('{\"Threadpost/${AWS::StackName}\",event_type,status} MetricName=\"webhook_deliveries_total\"', 'Sum', 300)"}]]}},
            {"type": "metric", "width": 8, "properties": {"title": "Endpoint latency, p95", "region": "${AWS::Region}", "metrics": [
              [{"id": "l", "expression": "SEARCH('{\"Threadpost/${AWS::StackName}\",endpoint} MetricName=\"webhook_delivery_latency_seconds\"', 'p95', 300)"}]]}},
            {"type": "metric", "width": 8, "properties": {"title": "Unhealthy endpoints", "region": "${AWS::Region}", "stat": "Maximum", "metrics": [
              ["Threadpost/${AWS::StackName}", "webhook_endpoints_unhealthy"],
              ["Threadpost/${AWS::StackName}", "webhook_endpoints_disabled"]]}},
            {"type": "metric", "width": 8, "properties": {"title": "Oldest undelivered event", "region": "${AWS::Region}", "stat": "Maximum", "metrics": [
              ["Threadpost/${AWS::StackName}", "oldest_undelivered_seconds"]]}},
            {"type": "metric", "width": 8, "properties": {"title": "Queues", "region": "${AWS::Region}", "stat": "Maximum", "metrics": [
              ["AWS/SQS", "ApproximateNumberOfMessagesVisible", "QueueName", "${WebhookQueue.QueueName}"],
              ["...", "${DeadLetterQueue.QueueName}"], ["...", "${FailureQueue.QueueName}"]]}},
            {"type": "metric", "width": 8, "properties": {"title": "Function errors", "region": "${AWS::Region}", "stat": "Sum", "metrics": [
              ["AWS/Lambda", "Errors", "FunctionName", "${Parser}"],
              ["...", "${Feedback}"], ["...", "${Delivery}"], ["...", "${Sweeper}"], ["...", "${Api}"]]}}
          ]}
        - MailDropped: !If [ReceivesFromSes, !Sub '"${MailDroppedAlarm.Arn}",', ""]
          CanaryFailed: !If [HasCanary, !Sub '"${CanaryFailedAlarm.Arn}",', ""]

Outputs:
  ApiUrl:
    Value: !GetAtt ApiUrl.FunctionUrl
  BucketName:
    Description: Mail put under inbound/ becomes a webhook.
    Value: !Ref Bucket
  TableName:
    Value: !Ref Table
  WebhookQueueUrl:
    Value: !Ref WebhookQueue
  DeadLetterQueueUrl:
    Value: !Ref DeadLetterQueue
  FailureQueueUrl:
    Value: !Ref FailureQueue
  StackKeyArn:
    Value: !If [MakesStackKey, !GetAtt StackKey.Id, !Ref KeptStackKeyArn]
  InboundTopicArn:
    Description: For the S3 action of a receipt rule.
    Value: !Ref InboundTopic
  FeedbackTopicArn:
    Description: For SES's sending events.
    Value: !Ref FeedbackTopic
  ConfigurationSetName:
    Description: Send mail with it to get its events as webhooks.
    Value: !Ref ConfigurationSet
  ForwardsConfigurationSetName:
    Condition: SendsReplies
    Value: !Ref ForwardsConfigurationSet
  AlarmTopicArn:
    Value: !Ref AlarmTopic
  Architecture:
    Value: !Ref Architecture
  TableFormatVersion:
    Description: The CLI changes nothing in a stack that lacks this.
    Value: "2"
  KnowsSelfTests:
    Description: A stack that lacks this would post a self-test's mail to its endpoints.
    Value: "true"
  RuleSetName:
    Condition: ReceivesFromSes
    Value: !If [MakesRuleSet, !Ref RuleSet, !Ref ReceiptRuleSet]
