"""What /metrics reports. No label holds a person, a channel or a question."""

from prometheus_client import Counter, Gauge, Histogram

from core.llm.replies import Call

_QUICK = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2, 3)
_SLOW = (0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)

REQUESTS = Counter("sqlizer_requests", "Requests from Slack, by how they were received", ["kind", "outcome"])
JOBS = Counter("sqlizer_jobs", "Requests worked on, by how they ended", ["kind", "outcome"])
SLACK_RETRIES = Counter("sqlizer_slack_retries", "Calls to Slack that were tried again", ["method", "cause"])
PLAINER_MESSAGES = Counter("sqlizer_refused_messages", "Messages that Slack refused in the form first sent")
ACK_SECONDS = Histogram("sqlizer_ack_seconds", "From a request's arrival until it is stored", buckets=_QUICK)
JOB_SECONDS = Histogram("sqlizer_job_seconds", "From a request's arrival until its reply", ["kind"], buckets=_SLOW)
SYNTHESIS_SECONDS = Histogram("sqlizer_synthesis_seconds", "Reading a question", ["warehouse"], buckets=_QUICK)
QUERY_SECONDS = Histogram("sqlizer_query_seconds", "Running a query", ["warehouse"], buckets=_SLOW)
QUEUE_DEPTH = Gauge("sqlizer_queue_depth", "Unfinished requests, on all replicas")
RUNNING = Gauge("sqlizer_running_jobs", "Requests that this replica is working on")
RELOADS = Counter("sqlizer_reloads", "Times that the settings were read again, by how it ended", ["outcome"])
LLM_CALLS = Counter("sqlizer_llm_calls", "Calls to the language model, and those held back, by outcome", ["outcome"])
LLM_TOKENS = Counter("sqlizer_llm_tokens", "Tokens that the language model's server counted", ["kind"])


def count_llm_call(call: Call) -> None:
    LLM_CALLS.labels(call.outcome).inc()
    LLM_TOKENS.labels("prompt").inc(call.prompt_tokens)
    LLM_TOKENS.labels("completion").inc(call.completion_tokens)
