using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json.Nodes;
using Caustic.Native;
using Caustic.Tests.Files;

namespace Caustic.Tests.Stored;

/// <summary>The functions of caustic.h, called as C would call them, without compiling them natively.</summary>
public unsafe class NativeInterfaceTests
{
    private const int ReplyPart = -1;

    private static readonly delegate* unmanaged<byte*, int, void**, long*, long> Start = &Exports.Start;
    private static readonly delegate* unmanaged<long, int, int> Wait = &Exports.Wait;
    private static readonly delegate* unmanaged<long, int, void*, long, long> Read = &Exports.Read;
    private static readonly delegate* unmanaged<long, int, double, double*, long, double*, long> Query = &Exports.Query;
    private static readonly delegate* unmanaged<long, void> Release = &Exports.Release;

    private static long Run(string request, params double[] attachment)
    {
        long size = sizeof(double) * attachment.Length;
        fixed (byte* text = Encoding.UTF8.GetBytes(request + "\0"))
        fixed (double* numbers = attachment)
        {
            void* address = numbers;
            long call = Start(text, 1, &address, &size);
            Assert.Equal(1, Wait(call, -1));
            return call;
        }
    }

    private static byte[] Part(long call, int part)
    {
        var bytes = new byte[Read(call, part, null, 0)];
        fixed (byte* buffer = bytes) Read(call, part, buffer, bytes.Length);
        return bytes;
    }

    private static JsonNode ReplyOf(long call) => JsonNode.Parse(Part(call, ReplyPart));

    [Fact]
    public void Arrays_go_in_and_out_and_a_released_call_is_a_fault()
    {
        long call = Run("""
            {"command": "solve", "settings": {"nodes": 9}, "tables": {
                "equation": {"hamiltonian": "p^2/2", "initial": {"$array": 0, "shape": [2]}, "time": 1},
                "domain": {"lower": 0, "upper": 1}}}
            """, 1, 3);
        long field = Run($$"""{"command": "field", "solution": {{call}}, "array": "values"}""");
        byte[] values = Part(field, (int)ReplyOf(field)["array"]["$array"]);
        Assert.Equal(-1, MemoryMarshal.Cast<byte, double>(values.AsSpan())[0], 1e-6);

        double* states = stackalloc[] { 0.3, 7 }, results = stackalloc double[2];
        Assert.Equal(1, Query(call, 2, double.NaN, states, 2, results));
        Assert.Equal(2, results[0], 1e-6);
        Assert.Equal(-1, Query(call, 9, double.NaN, states, 2, results));
        Assert.Equal(-1, Query(call, 0, double.NaN, states, -2, results));

        Release(call);
        Release(field);
        Assert.Equal(-1, Query(call, 0, double.NaN, states, 2, results));
        Assert.Contains("released", (string)ReplyOf(0)["fault"]["reason"]);
    }

    [Theory]
    [InlineData("")]
    [InlineData("[]")]
    [InlineData("""{"command": 3}""")]
    [InlineData("""{"command": "slove"}""")]
    [InlineData("""{"command": "solve", "tables": 3}""")]
    [InlineData("""{"command": "solve", "tables": {"data": {"a": {"$array": 0, "shape": [3]}}}}""")]
    [InlineData("""{"command": "solve", "tables": {"data": {"a": {"$array": 1, "shape": [0]}}}}""")]
    [InlineData("""{"command": "result", "solution": -5}""")]
    public void A_request_that_is_not_well_formed_is_refused(string request)
    {
        long call = Run(request);
        Assert.Equal("refused", (string)ReplyOf(call)["fault"]["kind"]);
        Release(call);
    }

    [Fact]
    public void The_manual_lists_every_request()
    {
        string page = File.ReadAllText(Path.Combine(Scratch.Root, "docs", "c-interface.md"));
        Assert.All(Native.Commands.Names, name => Assert.Contains($"`{name}`", page));
    }
}
