#!lua flags=allow-oom
-- Store progress and renew the lease. Tell the worker whether to go on.
local id, token, lease = unpack(ARGV, 1, 3)
if not holds(id, token) then return 'lost' end

record_progress(id, 4)
-- Workers ask often, to notice a cancellation soon; a write each time would cost an fsync.
if call('ZSCORE', 'hinf:running', id) - now < 0.9 * lease then
  call('ZADD', 'hinf:running', now + lease, id)
end
return field(id, 'cancel') and 'cancelled' or 'held'
