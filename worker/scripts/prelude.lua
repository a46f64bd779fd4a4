-- What every script starts with. The keys, all under `hinf:`, in format 1:
--
--   job:ID               hash    the record; small, apart from the gain in `progress` and `result`
--   parts:ID             hash    what a poll must not read: request, certificate, first_gain
--   trace:ID             sorted  the latest attempt's rows, by iteration
--   batch:ID             hash    owner, jobs, and a count for each status
--   idempotency:DIGEST   hash    the request's digest, and the key of the job or batch it made
--   list:STATUS:OWNER    sorted  an owner's jobs, by number; the status `all` holds every one
--   numbers              hash    how many jobs each owner has submitted
--   queued               sorted  by ticket: when the job's message was sent, or 0 if none was
--   lane:short|unknown   sorted  queued jobs that the short lane may try, by first ticket
--   running              sorted  by the end of the lease
--   ended                sorted  by when the job ended
--   workers              sorted  by the time until which each counts as alive
--   marks                hash    the last ticket issued, the last delivered, and the last sweep
--   totals               hash    counters and histograms
--
-- Times are microseconds on Redis's clock, so the machines' own clocks need not agree.

local FORMAT = 1
local SECOND = 1e6
local BUCKETS = {'0.01', '0.03', '0.1', '0.3', '1', '3', '10', '30', '100', '300', '1000', '3000'}
-- A page stops growing here, so that no reply holds up Redis or the API.
local PAGE_BYTES = 8 * 2 ^ 20

local call = redis.call

-- Redis lets a script read on a replica, whose records may lag or have been left behind.
if not call('INFO', 'replication'):find('role:master', 1, true) then
  return redis.error_reply('READONLY This server is not the primary.')
end

local clock = call('TIME')
local now = clock[1] * SECOND + clock[2]

local function job(id) return 'hinf:job:' .. id end
local function parts(id) return 'hinf:parts:' .. id end
local function trace(id) return 'hinf:trace:' .. id end
local function batch(id) return 'hinf:batch:' .. id end
local function list(status, owner) return 'hinf:list:' .. status .. ':' .. owner end

local function field(id, name) return call('HGET', job(id), name) end
local function mark(name) return tonumber(call('HGET', 'hinf:marks', name)) or 0 end
local function count(name, by) call('HINCRBY', 'hinf:totals', name, by or 1) end

-- A notification only saves a wait, so one that is refused must not fail a change already made.
local function notify(channel, message) redis.pcall('PUBLISH', channel, message) end

-- Submitting stops short of `maxmemory`, which leaves Celery room for the jobs already accepted.
local function nearly_full()
  local info = call('INFO', 'memory')
  local limit = tonumber(info:match('\nmaxmemory:(%d+)')) or 0
  return limit > 0 and tonumber(info:match('used_memory:(%d+)')) > 0.9 * limit
end

-- The fence: only the attempt that holds the job's token may write to it.
local function holds(id, token) return field(id, 'token') == token end

-- A job saved in a later format is left to a newer worker.
local function is_understood(id) return tonumber(field(id, 'format')) <= FORMAT end

-- The first of `n` consecutive tickets, each later than any before.
local function issue_tickets(n)
  local first = math.max(now, mark('issued') + 1)
  call('HSET', 'hinf:marks', 'issued', first + n - 1)
  return first
end

local function observe(histogram, since)
  local seconds = math.max(now - since, 0) / SECOND
  call('HINCRBYFLOAT', 'hinf:totals', histogram .. ':sum', seconds)
  for _, bound in ipairs(BUCKETS) do
    if seconds <= tonumber(bound) then return count(histogram .. ':' .. bound) end
  end
  count(histogram .. ':+Inf')
end

-- Move a job to a status, or with none, out of every status; keep the indexes in step.
local function move(id, status)
  local old, owner, number, batch_id, lane =
    unpack(call('HMGET', job(id), 'status', 'owner', 'number', 'batch', 'lane'))
  if old == 'queued' then
    call('ZREM', 'hinf:queued', id)
    call('ZREM', 'hinf:lane:' .. lane, id)
  elseif old == 'running' then
    call('ZREM', 'hinf:running', id)
    call('HDEL', job(id), 'token')
  end
  if old then
    call('ZREM', list(old, owner), id)
    if batch_id then call('HINCRBY', batch(batch_id), old, -1) end
  end
  if status then
    call('HSET', job(id), 'status', status)
    call('ZADD', list(status, owner), number, id)
    if batch_id then call('HINCRBY', batch(batch_id), status, 1) end
  end
end

local function conclude(id, status)
  if field(id, 'status') == 'running' then observe('solving', field(id, 'started')) end
  move(id, status)
  call('HSET', job(id), 'finished', now)
  call('ZADD', 'hinf:ended', now, id)
  count(status)
  notify('hinf:ended', id)
end

-- End an attempt that gave no result. A `loss` counts towards `max_attempts`; a hand-back does not.
local function abandon(id, loss, max_attempts)
  if field(id, 'cancel') then return conclude(id, 'cancelled') end
  local losses = loss and call('HINCRBY', job(id), 'losses', 1)
  if losses and losses >= tonumber(max_attempts) then
    local detail = string.format(
      'Gave up after %d lost attempts (HINF_MAX_ATTEMPTS). In the last, %s.', losses, loss)
    call('HSET', job(id), 'error', cjson.encode({code = 'worker_lost', detail = detail}))
    return conclude(id, 'failed')
  end
  move(id, 'queued')
  call('ZADD', 'hinf:queued', 0, id)
  count('retries')
end

-- Delete a job's or a batch's record, and with it the idempotency key that made it.
local function forget(key)
  local idempotency = call('HGET', key, 'idempotency')
  if idempotency then call('DEL', idempotency) end
  call('UNLINK', key)
end

local function remove(id)
  local batch_id = field(id, 'batch')
  move(id, nil)
  call('ZREM', list('all', field(id, 'owner')), id)
  call('ZREM', 'hinf:ended', id)
  call('UNLINK', parts(id), trace(id))
  forget(job(id))
  if batch_id and call('HINCRBY', batch(batch_id), 'remaining', -1) == 0 then
    forget(batch(batch_id))
  end
end

-- Store what a solver has reported: ARGV from `at` on is progress, first gain, then pairs of
-- iteration and row. Storing the same again changes nothing, so a call may be repeated.
local function record_progress(id, at)
  if ARGV[at] ~= '' then call('HSET', job(id), 'progress', ARGV[at]) end
  if ARGV[at + 1] ~= '' then call('HSET', parts(id), 'first_gain', ARGV[at + 1]) end
  for first = at + 2, #ARGV, 1000 do -- in slices, since Lua's stack is small
    call('ZADD', trace(id), unpack(ARGV, first, math.min(first + 999, #ARGV)))
  end
end
