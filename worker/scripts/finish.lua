#!lua flags=allow-oom
-- End a job with the outcome of the attempt that holds it; return the status, or nil.
local id, token, result, certificate, failure = unpack(ARGV, 1, 5)
if not holds(id, token) then return false end

local status = field(id, 'cancel') and 'cancelled' or failure ~= '' and 'failed' or 'succeeded'
record_progress(id, 6)
if result ~= '' then call('HSET', job(id), 'result', result) end
if certificate ~= '' then call('HSET', parts(id), 'certificate', certificate) end
if status == 'failed' then call('HSET', job(id), 'error', failure) end
conclude(id, status)
return status
