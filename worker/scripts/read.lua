#!lua flags=no-writes
local owner, id = unpack(ARGV)
return field(id, 'owner') == owner and call('HGETALL', job(id))
