using Caustic.Solving;
using Caustic.Tests.Files;

namespace Caustic.Tests.Solving;

public sealed class MemoryLimitTests : IDisposable
{
    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Theory]
    [InlineData("0::/", "memory.max", "1000000", 750_000, 1_000_000)]
    [InlineData("0::/jobs/one", "jobs/memory.max", "1000000", 749_568, 1_000_000)]
    [InlineData("5:cpu:/\n4:memory:/docker/abc", "memory/memory.limit_in_bytes", "1000000", 750_000, 1_000_000)]
    [InlineData("0::/", "memory.max", "max", 8e9, 8e9)]
    [InlineData("4:memory:/", "memory/memory.limit_in_bytes", "9223372036854771712", 8e9, 8e9)]
    [InlineData("0::/", "memory.max", "1000000", 300_000, 300_000)]
    [InlineData("0::/", "memory.max", "1000000", 8e9, 1_000_000)]
    [InlineData("", "memory.max", "", 8e9, 8e9)]
    public void It_is_the_container_s_whole_limit_unless_the_heap_was_given_less(
        string groups, string file, string limit, double heapLimit, double expected)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(scratch[file]));
        scratch.Write(file, $"{limit}\n");
        Assert.Equal(expected, MemoryLimit.Bytes(heapLimit, scratch.Write("cgroup", groups), scratch.Folder));
    }
}
