using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using Caustic.Files;
using Caustic.Numerics.Grids;

namespace Caustic.Tests.Files;

public sealed class OutputTests : IDisposable
{
    private static readonly Grid Box = new(Axis.Over(0, 1, 2, periodic: false), Axis.Over(0, 2, 3, periodic: false));

    /// <summary>S = t·(10 x + y), at the times 1 and 2.</summary>
    private static readonly Solution Plane = At(2) with { Snapshots = [At(1)] };

    private readonly Scratch scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void An_npy_field_has_a_time_axis_only_with_snapshots()
    {
        At(2).SaveField(scratch["a.npy"]);
        Plane.SaveField(scratch["b.NPY"]);
        (Plane with { Snapshots = [At(2), At(1)] }).SaveField(scratch["c.npy"]);
        Assert.Equal([2, 3], ArrayFile.Read(scratch["a.npy"]).Shape);
        Assert.Equal([2, 2, 3], ArrayFile.Read(scratch["b.NPY"]).Shape);
        Assert.Equal([0, 1, 2, 10, 11, 12, 0, 2, 4, 20, 22, 24], ArrayFile.Read(scratch["b.NPY"]).Values);
        Assert.Equal([0, 2, 4, 20, 22, 24, 0, 1, 2, 10, 11, 12], ArrayFile.Read(scratch["c.npy"]).Values);
        Assert.Equal(128 + 6 * 8, new FileInfo(scratch["a.npy"]).Length);
    }

    [Fact]
    public void An_npz_field_has_the_gradient_axes_and_times()
    {
        Plane.SaveField(scratch["a.npz"]);
        using ZipArchive archive = ZipFile.OpenRead(scratch["a.npz"]);
        var arrays = archive.Entries.ToDictionary(
            entry => entry.Name[..^4], entry => Npy.Read(entry.Open(), entry.Name));
        Assert.Equal(["value", "gradient", "x1", "x2", "times", "error", "gradient_error", "node_error"], arrays.Keys);
        Assert.Equal([2, 2, 2, 3], arrays["gradient"].Shape);
        Assert.Equal([10, 1, 20, 2], arrays["gradient"].Values.Chunk(6).Select(block => block[4]));
        Assert.Equal([0, 1, 2], arrays["x2"].Values);
        Assert.Equal([1, 2], arrays["times"].Values);
    }

    [Fact]
    public void A_csv_field_has_a_row_for_each_time_and_node()
    {
        Plane.SaveField(scratch["a.csv"]);
        string[] lines = File.ReadAllLines(scratch["a.csv"]);
        Assert.Equal((13, "t,x1,x2,value,gradient1,gradient2", "2,1,1,22,20,2"), (lines.Length, lines[0], lines[11]));
    }

    [Fact]
    public void A_vtk_field_varies_fastest_along_the_first_axis()
    {
        At(1).SaveField(scratch["a.vtk"]);
        byte[] bytes = File.ReadAllBytes(scratch["a.vtk"]);
        Assert.Contains("DIMENSIONS 2 3 1\nORIGIN 0 0 0\nSPACING 1 1 1\n", Encoding.Latin1.GetString(bytes));
        int start = bytes.AsSpan().IndexOf("value 1 6 double\n"u8) + 17;
        var values = bytes[start..(start + 48)].Chunk(8).Select(item => BinaryPrimitives.ReadDoubleBigEndian(item));
        Assert.Equal([0, 10, 1, 11, 2, 12], values);
    }

    [Fact]
    public void A_write_that_fails_leaves_the_earlier_file_and_nothing_else()
    {
        var file = new OutputFile(scratch.Write("a.txt", "before"));
        var fault = Assert.Throws<IOException>(() => file.Write(stream =>
        {
            stream.Write(new byte[100_000]);
            throw new IOException("No space left on device");
        }));
        Assert.Contains("a.txt was not written: No space left", fault.Message);
        Assert.Equal("before", File.ReadAllText(file.Path));
        Assert.Equal(["a.txt"], scratch.Names);
    }

    [Fact]
    public void A_write_that_is_cancelled_loses_its_draft_at_once()
    {
        using var stop = new CancellationTokenSource();
        var file = new OutputFile(scratch.Write("a.txt", "before")) { Cancellation = stop.Token };
        Assert.Throws<OperationCanceledException>(() => file.Write(stream =>
        {
            stream.Write(new byte[100_000]);
            stop.Cancel();
            Assert.Equal(["a.txt"], scratch.Names);
            stream.Write(new byte[100_000]);
            Assert.Fail("The write went on.");
        }));
        Assert.Equal("before", File.ReadAllText(file.Path));
    }

    [Theory]
    [InlineData("missing/a.npy", "folder does not exist")]
    [InlineData("a.mat", ".npy or .npz")]
    [InlineData("", "is a folder")]
    public void A_path_is_checked_before_anything_is_written(string name, string says)
    {
        var refusal = Assert.Throws<ProblemException>(() => new OutputFile(scratch[name], FieldFormats.Extensions));
        Assert.Contains(says, refusal.Message);
        Assert.Empty(scratch.Names);
    }

    private static Solution At(double t) => new()
    {
        Time = t,
        Dimension = 2,
        Field = new Field(Box, [0, t, 2 * t, 10 * t, 11 * t, 12 * t], 1e-5,
            () => [[.. Enumerable.Repeat(10 * t, 6)], [.. Enumerable.Repeat(t, 6)]]),
    };
}
