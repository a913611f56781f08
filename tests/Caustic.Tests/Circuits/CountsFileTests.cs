using System.Text;
using Caustic.Engines.Quantum.Circuits;
using Caustic.Files;
using Caustic.Tests.Files;

namespace Caustic.Tests.Circuits;

public class CountsFileTests
{
    /// <summary>Three shots with qubit 0 set, and one with qubits 1 and 3.</summary>
    public static TheoryData<string> SameCounts =>
    [
        """{"0001": 3, "1010": 1}""",
        """{"00 01": 3.0, "10 10": "1",}""",
        """{"0x1": 3, "0xA": 1}""",
        """{"0b1": 3, "0b1010": 1}""",
        """{"0001": 2, "1010": 1, "0001": 1}""",
        """[{"0001": 3, "1010": 1}]""",
        """["0001", "1010", "0001", "0001"]""",
        """{"shots": 4, "probabilities": {"0001": 0.75, "1010": 0.25}}""",
        """{"backend_name": "aer", "results": [{"shots": 4, "data": {"counts": {"0x1": 3, "0xa": 1}}, """
        + """ "header": {"memory_slots": 4}}]}""",
        """{"measurements": [[1,0,0,0], [0,1,0,1], [1,0,0,0], [1,0,0,0]], """
        + """ "measuredQubits": [0,1,2,3], "taskMetadata": {"shots": 4}}""",
        """
        {"measurements": null, "measurementProbabilities": {"0100": 0.75, "1001": 0.25}, "measuredQubits": [1,0,2,3],
         "taskMetadata": {"shots": 4}}
        """,
        "Counter({'0001': 3, '1010': 1})",
        "{np.str_('0001'): np.int64(3), np.str_('1010'): np.int64(1)}",
        "Counter({np.str_('0001'): np.int64(3), np.str_('1010'): np.int64(1)})",
        "{1: 3, 10: 1, 2: 0}",
        "Run of 3 May\n\noutcome,count\n0001,3\n\n1010,1\n",
        "2024\n\"outcome\";\"count\"\n\"0001\";\"3,0\"\n\"1010\";\"1\"\n;\n",
        "count,note,Bitstring\n3,fine,0001\n1,,1010",
        ",state,counts\n0,0001,3\n1,1010,1\n",
        "```json\n// run 3\n{\"0001\": 3, \"1010\": 1}\n```",
        "0001\t3\n1010\t1",
        ",0\n0001,3\n1010,1\n",
        ",0,1\n0,0001,3\n1,1010,1\n",
        "\"\",\"Var1\",\"Freq\"\n\"1\",\"0001\",3\n\"2\",\"1010\",1\n",
        "# count,outcome\n3,1\n1,10\n0,2\n",
        "# shots\n00 01 3\n10 10 1",
        "0001\n0001\n1010\n0001\n",
    ];

    [Theory]
    [MemberData(nameof(SameCounts))]
    public void Every_form_gives_the_same_counts(string text) => AssertSame(CountsFile.Parse(text, "a", 4));

    [Fact]
    public void A_flag_gives_the_other_bit_order() =>
        AssertSame(CountsFile.Parse("""{"1000": 3, "0101": 1}""", "a", 4, BitOrder.Braket));

    [Fact]
    public void Probabilities_are_exact_unless_shots_are_given()
    {
        AssertSame(CountsFile.Parse("0001;0,75\n1010;0,25", "a", 4, shots: 4));
        Assert.Null(CountsFile.Parse("""{"0001": 0.75, "1010": 0.25}""", "a", 4).Shots);
    }

    [Fact]
    public void A_file_redirected_by_PowerShell_is_read()
    {
        using var scratch = new Scratch();
        AssertSame(CountsFile.Read(scratch.Write("a.json",
            [0xFF, 0xFE, .. Encoding.Unicode.GetBytes("{\r\n\"0001\": 3,\r\n\"1010\": 1}\r\n")]), 4));
    }

    [Theory]
    [InlineData("""{"00001": 3}""", "5 bits wide, but the manifest's circuit has 4 qubits")]
    [InlineData("""{"0001 0000": 3}""", "8 bits wide")]
    [InlineData("""{"0x21": 3}""", "6 bits wide")]
    [InlineData(",0\n0,1010\n1,0001\n2,1010\n", "without an index")]
    [InlineData("1,3\n1010,1", "a:1: Outcome '1' is 1 bits wide")]
    [InlineData("""{"results": [{"data": {"counts": {"0x1": 3}}, "header": {"memory_slots": 3}}]}""", "3 bits wide")]
    [InlineData("""{"0001": 0.5, "0010": 0.2}""", "add up to 0.7")]
    [InlineData("""{"0001": 1.1, "0010": -0.1}""", "quasi-probabilities")]
    [InlineData("""{"shots": 9, "counts": {"0001": 3}}""", "add up to 3, but the file says 9")]
    [InlineData("""{"0021": 3}""", "'0021' is no outcome")]
    [InlineData("""[{"0001": 3}, {"0001": 3}]""", "2 circuits")]
    [InlineData("{\"0001\": 3,\n\"0010\"", "a:2: This is not JSON")]
    [InlineData("0001;1.000\n0010;5", "could be a count in thousands")]
    [InlineData("0001,3\ntotal,3", "a:2: 'total' is no outcome")]
    [InlineData("outcome,count\n0001,\n0010,", "a:2: '0001' has '' where its count should be")]
    [InlineData("0001,0,75\n0010,0,25", "a:1: It has 3 cells")]
    [InlineData("", "holds no counts")]
    public void Bad_counts_are_refused_with_the_cause(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<ProblemException>(() => CountsFile.Parse(text, "a", 4)).Message,
            StringComparison.Ordinal);

    [Fact]
    public void A_file_past_the_limit_is_refused_unread()
    {
        using var scratch = new Scratch();
        using (FileStream file = File.Create(scratch["a.json"])) file.SetLength(CountsFile.MaxBytes + 1);
        Assert.Contains("256 MiB", Assert.Throws<ProblemException>(() => CountsFile.Read(scratch["a.json"], 4)).Message,
            StringComparison.Ordinal);
    }

    private static void AssertSame(Counts counts) =>
        Assert.Equal((4, 0.75, 0.25),
            (counts.Shots, counts.Fractions.GetValueOrDefault(1u), counts.Fractions.GetValueOrDefault(10u)));
}
