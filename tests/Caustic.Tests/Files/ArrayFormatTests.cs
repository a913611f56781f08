using System.Text;
using Caustic.Files;
using Caustic.Files.Arrays;

namespace Caustic.Tests.Files;

/// <summary>
/// The files in Arrays were written by NumPy, SciPy, h5py and Pillow. In each, the item at [i, j] is 4i + j.
/// The check "arrays" tries many more layouts.
/// </summary>
public sealed class ArrayFormatTests : IDisposable
{
    internal const string Yaml = "image: m.pgm\nresolution: 0.5\norigin: [-1, 2, 0]\nnegate: 0\n"
        + "occupied_thresh: 0.65\nfree_thresh: 0.196\n";

    internal const string Pgm = "P2\n# by hand\n3 2\n255\n0 254 254\n254 205 254\n";
    internal const string MovingAi = "type octile\nheight 2\nwidth 3\nmap\n.T.\n@GS\n";

    private readonly Scratch scratch = new();

    public static TheoryData<string, string> Stored =>
    [
        ("plain.npz", null), ("packed.npz", "a"), ("v6.mat", "a"), ("v6.mat", "s.a"), ("v7.mat", "s/a"),
        ("v73.mat", null), ("earliest.h5", "a"), ("earliest.h5", "/g/tiles"), ("earliest.h5", "g/rows"),
        ("latest.h5", "g/tiles"), ("latest.h5", "g/rows"), ("latest.h5", "g/both"), ("latest.h5", "g/scaled"),
        ("grey.png", null), ("deep.png", null), ("palette.png", null),
    ];

    public void Dispose() => scratch.Dispose();

    [Theory]
    [MemberData(nameof(Stored))]
    public void Every_format_gives_the_same_array(string file, string name)
    {
        var request = new ArrayRequest(Fixture(file)) { Name = name };
        AssertCounts(ArrayFile.Read(request).Samples);
        Assert.Empty(request.Doubts);
    }

    [Theory]
    [InlineData("P2 3 4 11\n3 7 11 2 6 10 # a comment\n1 5 9\r\n0 4 8")]
    [InlineData("P5\n3 4\n255\n\u0003\u0007\u000B\u0002\u0006\u000A\u0001\u0005\u0009\0\u0004\u0008")]
    [InlineData("P5\r\n3 4\r\n255\r\n\u0003\u0007\u000B\u0002\u0006\u000A\u0001\u0005\u0009\0\u0004\u0008")]
    public void A_picture_has_x_to_the_right_and_y_upwards(string pgm) =>
        AssertCounts(ArrayFile.Read(scratch.Write("a.pgm", Encoding.Latin1.GetBytes(pgm))));

    [Fact]
    public void Colours_are_averaged_with_a_warning()
    {
        List<Warning> doubts = [];
        AssertCounts(ArrayFile.Read(Fixture("red.png"), doubts: doubts));
        Assert.Equal("picture", Assert.Single(doubts).Code);
    }

    [Theory]
    [InlineData("packed.npz", null, "2 arrays: a, b")]
    [InlineData("packed.npz", "aa", "the nearest is 'a'")]
    [InlineData("v7.mat", "z", "complex")]
    [InlineData("v7.mat", "sparse", "sparse")]
    [InlineData("v7.mat", "note", "no array of numbers")]
    [InlineData("v73.mat", "note", "no array of real numbers")]
    [InlineData("latest.h5", "g/z", "no array of real numbers")]
    [InlineData("latest.h5", "g/outside", "is a link")]
    [InlineData("grey.png", "a", "no name")]
    public void What_cannot_be_meant_is_refused(string file, string? name, string cause) =>
        Assert.Contains(cause, Refusal(new ArrayRequest(Fixture(file)) { Name = name }).Message);

    [Theory]
    [MemberData(nameof(Stored))]
    public void An_array_past_the_limit_is_refused(string file, string name) => Assert.Contains(
        "the limit is 11", Refusal(new ArrayRequest(Fixture(file)) { Name = name, MaxValues = 11 }).Message);

    [Theory]
    [MemberData(nameof(Stored))]
    public void A_file_that_is_cut_off_is_refused(string file, string name)
    {
        byte[] bytes = File.ReadAllBytes(Fixture(file));
        string path = scratch.Write(file, bytes[..(bytes.Length / 3)]);
        Assert.Contains("cut off", Refusal(new ArrayRequest(path) { Name = name }).Message);
    }

    [Fact]
    public void A_changed_number_in_an_archive_is_noticed()
    {
        byte[] bytes = File.ReadAllBytes(Fixture("plain.npz"));
        bytes[bytes.AsSpan().IndexOf(BitConverter.GetBytes(7.0))]++;
        Assert.Contains("damaged", Refusal(new ArrayRequest(scratch.Write("a.npz", bytes))).Message);
    }

    [Theory]
    [InlineData("\n", "\n")]
    [InlineData("\n", "  # a note\r\n")]
    [InlineData("[-1, 2, 0]", "\n- -1\n- 2.0\n- -0.0")]
    [InlineData("[-1, 2, 0]", "[ -1.000000,\n  2, 0 ]")]
    [InlineData("image: m.pgm", "---\nimage: \"./m.pgm\"\nmode: trinary")]
    [InlineData("negate: 0", "negate: false")]
    public void A_ROS_map_is_the_same_however_it_was_written(string clean, string typed)
    {
        scratch.Write("m.pgm", Pgm);
        ProblemFile file = WithMap(scratch.Write("m.yaml", Yaml.Replace(clean, typed)));
        SampledData map = file.Problem.Data["m"];
        Assert.True(map.Cells);
        Assert.Equal([0, 1, 1, 0, 0, 0], map.Samples.Values);
        Assert.Equal([-1, 2, 0.5, 3], [.. file.Problem.Domain.Lower, .. file.Problem.Domain.Upper]);
        Assert.Contains(scratch["m.pgm"], file.Inputs);
        Assert.Empty(file.Problem.Source.Doubts);
    }

    [Theory]
    [InlineData("negate: 0", "negate: 1", new double[] { 1, 0, 1, 1, 1, 1 }, 0)]
    [InlineData("negate: 0", "mode: raw", new double[] { 1, 0, 1, 1, 1, 1 }, 0)]
    [InlineData("0.196", "0.25", new double[] { 0, 1, 0, 0, 0, 0 }, 1)]
    [InlineData("m.pgm", "/no/such/folder/m.pgm", new double[] { 0, 1, 1, 0, 0, 0 }, 1)]
    public void A_ROS_map_follows_its_keys(string clean, string typed, double[] cells, int doubts)
    {
        scratch.Write("m.pgm", Pgm);
        Problem problem = WithMap(scratch.Write("m.yaml", Yaml.Replace(clean, typed))).Problem;
        Assert.Equal(cells, problem.Data["m"].Samples.Values);
        Assert.Equal(doubts, problem.Source.Doubts.Count);
    }

    [Fact]
    public void A_MovingAI_map_has_its_first_row_at_the_bottom()
    {
        Problem problem = WithMap(scratch.Write("m.map", MovingAi)).Problem;
        Assert.Equal([0, 1, 1, 0, 0, 0], problem.Data["m"].Samples.Values);
        Assert.Equal([0, 0, 3, 2], [.. problem.Domain.Lower, .. problem.Domain.Upper]);
    }

    [Theory]
    [InlineData("m.yaml", "2, 0]", "2, 0.3]", 3, "turned")]
    [InlineData("m.yaml", "0.5", "0,5", 2, "a number")]
    [InlineData("m.yaml", "[-1, 2, 0]", "[-1,5, 2, 0]", 3, "decimal points")]
    [InlineData("m.yaml", "m.pgm", "n.pgm", 1, "no such file")]
    [InlineData("m.yaml", "0.196", "19.6", 6, "from 0 to 1")]
    [InlineData("m.map", "@GS", "@G", 6, "2 cells")]
    [InlineData("m.map", ".T.", ".#.", 5, "Column 2")]
    public void A_faulty_map_is_refused_with_its_line(string file, string clean, string typed, int line, string cause)
    {
        scratch.Write("m.pgm", Pgm);
        string path = scratch.Write(file, (file == "m.map" ? MovingAi : Yaml).Replace(clean, typed));
        var refusal = Assert.Throws<ProblemException>(() => WithMap(path));
        Assert.Equal((path, line), (refusal.File, refusal.Line));
        Assert.Contains(cause, refusal.Message);
    }

    [Fact]
    public void MATLAB_files_give_vectors_and_points()
    {
        Assert.Equal([4], ArrayFile.Read(new ArrayRequest(Fixture("v7.mat")) { Name = "row" }).Samples.Shape);
        Assert.Equal([4, 5, 6, 7], ArrayFile.ReadPoints(new ArrayRequest(Fixture("v73.mat")), dimension: 4)[1]);
    }

    internal static string Fixture(string name) =>
        Path.Combine(Scratch.Root, "tests", "Caustic.Tests", "Files", "Arrays", name);

    private static ProblemException Refusal(ArrayRequest request) =>
        Assert.Throws<ProblemException>(() => ArrayFile.Read(request));

    private static void AssertCounts(NumericArray array)
    {
        Assert.Equal([3, 4], array.Shape);
        Assert.Equal(Enumerable.Range(0, 12).Select(n => (double)n), array.Values);
    }

    private static ProblemFile WithMap(string path)
    {
        string problem = Path.ChangeExtension(path, ".toml");
        File.WriteAllText(problem, $$"""
            data.m = { file = "{{Path.GetFileName(path)}}" }
            equation = { hamiltonian = "norm(p)", initial = "m", time = 1 }
            """);
        return ProblemFile.Load(problem);
    }
}
