#!lua flags=allow-oom
-- Give the short lane the newest job that no worker has taken for `patience` microseconds. Of the
-- jobs of unknown length, only one with a ticket above `floor`. The job stays queued.
local patience, floor = unpack(ARGV)

for _, lane in ipairs({{'hinf:lane:short', '-inf'}, {'hinf:lane:unknown', floor}}) do
  local id, ticket = unpack(call('ZRANGE', lane[1], now - patience, lane[2], 'BYSCORE', 'REV',
    'LIMIT', 0, 1, 'WITHSCORES'))
  if id and is_understood(id) then
    call('ZREM', lane[1], id)
    return {id, ticket, call('HGET', parts(id), 'request')}
  end
end
return false
