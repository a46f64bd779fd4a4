#!lua flags=allow-oom
local owner, id = unpack(ARGV)
if field(id, 'owner') ~= owner then return false end

remove(id)
notify('hinf:ended', id)
return true
