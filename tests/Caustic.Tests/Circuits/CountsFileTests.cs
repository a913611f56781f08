using System.IO.Compression;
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

        // IBM's sampler, alone and beside a register that measure_all added.
        """{"results": [{"data": {"meas": {"samples": ["0x1", "0xa", "0x1", "0x1"], "num_bits": 4}}}]}""",
        """
        {"results": [{"data": {"meas": {"samples": ["0x0"], "num_bits": 4},
                               "c": {"samples": ["0x1", "0xa", "0x1", "0x1"], "num_bits": 4}}}]}
        """,

        // Cirq and pytket.
        "Counter({(1, 0, 0, 0): 3, (0, 1, 0, 1): 1})",
        "{(np.uint8(1), np.uint8(0), np.uint8(0), np.uint8(0)): np.int64(3),\n (0, 1, 0, 1): 1}",
        """{"(1, 0, 0, 0)": 3, "[0, 1, 0, 1]": 1}""",
        "outcome,count\n\"(1, 0, 0, 0)\",3\n\"(0, 1, 0, 1)\",1\n",
        "(1, 0, 0, 0) 3\n(0, 1, 0, 1) 1\n",
        "(1, 0, 0, 0)\n(0, 1, 0, 1)\n(1, 0, 0, 0)\n(1, 0, 0, 0)\n",

        // Braket's local simulator.
        """
        {"measurements": [["1","0","0","0"], ["0","1","0","1"], ["1","0","0","0"], ["1","0","0","0"]],
         "measuredQubits": [0,1,2,3], "taskMetadata": {"shots": 4}}
        """,

        // IonQ's first version, and the three forms of its second.
        """{"data": {"histogram": {"1": 3, "10": 1, "2": 0}}}""",
        """{"histogram": {"registers": {"output_all": {"1000": 3, "0101": 1}}}}""",
        """{"shots": 4, "probabilities": {"registers": {"m": {"1": 1}, "output_all": {"1000": 0.75, "0101": 0.25}}}}""",
        """
        {"shots": [{"registers": {"c": [1,0,0,0], "output_all": [0]}}, {"registers": {"c": [0,1,0,1]}},
                   {"registers": {"c": [1,1,1,1]}, "leakage_bits": [0,1,0,0]},
                   {"registers": {"c": [1,0,0,0]}, "leakage_bits": [0,0,0,0]}, {"registers": {"c": [1,0,0,0]}}]}
        """,
    ];

    [Theory]
    [MemberData(nameof(SameCounts))]
    public void Every_form_gives_the_same_counts(string text) => AssertSame(CountsFile.Parse(text, "a", 4));

    [Fact]
    public void A_flag_gives_the_other_bit_order() =>
        AssertSame(CountsFile.Parse("""{"1000": 3, "0101": 1}""", "a", 4, BitOrder.Braket));

    [Fact]
    public void A_flag_overrides_the_usual_order_of_tuples() =>
        AssertSame(CountsFile.Parse("{(0, 0, 0, 1): 3, (1, 0, 1, 0): 1}", "a", 4, BitOrder.Qiskit));

    [Fact]
    public void Packed_shots_have_their_most_significant_byte_first()
    {
        Counts counts = CountsFile.Parse(RuntimeResult([4, 2], [0, 1, 4, 0, 0, 1, 0, 1]), "a", 11);
        Assert.Equal((4, 0.75, 0.25), (counts.Shots, counts.Fractions[1u], counts.Fractions[1024u]));
    }

    [Theory]
    [InlineData(new[] { 9, 2 }, "cut off")]
    [InlineData(new[] { 2, 2, 2 }, "of one circuit")]
    [InlineData(new[] { 1 << 30, 2 }, "256 MiB")]
    public void Bad_packed_shots_are_refused(int[] shape, string cause)
    {
        var fault = Assert.Throws<ProblemException>(() => CountsFile.Parse(RuntimeResult(shape, new byte[8]), "a", 11));
        Assert.Contains(cause, fault.Message, StringComparison.Ordinal);
    }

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
    [InlineData("""{"results": [{"data": {"c": {"samples": ["0x1"], "num_bits": 5}}}]}""", "5 bits wide")]
    [InlineData("""{"data": {"a": {"samples": ["0x1"]}, "b": {"samples": ["0x1"]}}}""", "registers [a, b]")]
    [InlineData("Counter({(1, 0, 1): 3})", "3 bits wide")]
    [InlineData("Counter({(10, 11): 3})", "tuple of single bits")]
    [InlineData("[[1, 0, 2, 0]]", "is no outcome")]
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

    /// <summary>A sampler's result with 11 bits a shot, as Qiskit Runtime's encoder saves it.</summary>
    private static string RuntimeResult(int[] shape, byte[] bytes)
    {
        string header = $"{{'descr': '|u1', 'fortran_order': False, 'shape': ({string.Join(", ", shape)}), }}\n";
        using var packed = new MemoryStream();
        using (var deflater = new ZLibStream(packed, CompressionLevel.Fastest))
            deflater.Write([.. Npy.Magic, 1, 0, (byte)header.Length, 0, .. Encoding.ASCII.GetBytes(header), .. bytes]);

        static string Typed(string type, string value) => $$"""{"__type__": "{{type}}", "__value__": {{value}}}""";
        string array = Typed("ndarray", $"\"{Convert.ToBase64String(packed.ToArray())}\"");
        string bits = Typed("BitArray", $$"""{"array": {{array}}, "num_bits": 11}""");
        string data = Typed("DataBin", $$"""{"field_names": ["c"], "shape": [], "fields": {"c": {{bits}} } }""");
        string result = Typed("SamplerPubResult", $$"""{"data": {{data}}, "metadata": {} }""");
        return Typed("PrimitiveResult", $$"""{"pub_results": [{{result}}], "metadata": {"version": 2} }""");
    }

    private static void AssertSame(Counts counts) =>
        Assert.Equal((4, 0.75, 0.25),
            (counts.Shots, counts.Fractions.GetValueOrDefault(1u), counts.Fractions.GetValueOrDefault(10u)));
}
