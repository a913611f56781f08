using System.Buffers.Binary;
using System.IO.Hashing;
using Caustic.Files;
using Caustic.Files.Arrays;
using Caustic.Files.Maps;

namespace Caustic.Tests.Files;

/// <summary>Damaged arrays, pictures and maps are read or refused, and nothing else happens.</summary>
public sealed class ArrayFuzzTests
{
    /// <summary>A damaged shape may be huge, and yet sound.</summary>
    private const int MaxValues = 100_000;

    private static readonly byte[] TellingBytes = [0, 1, 2, 3, 4, 8, 0x7F, 0x80, 0xFF];

    [Theory]
    [MemberData(nameof(ArrayFormatTests.Stored), MemberType = typeof(ArrayFormatTests))]
    public void Binary_files(string file, string name)
    {
        byte[] seed = File.ReadAllBytes(ArrayFormatTests.Fixture(file));
        int[] used = [.. Enumerable.Range(0, seed.Length).Where(at => seed[at] != 0)];
        var request = new ArrayRequest(file) { Name = name, MaxValues = MaxValues };
        var random = new Random(1);
        int accepted = 0;
        for (int i = 0; i < FuzzTests.Inputs; i++)
        {
            byte[] bytes = Damaged(seed, used, random);
            if (file.EndsWith(".png", StringComparison.Ordinal)) RepairChecksums(bytes);
            Exception fault = Record.Exception(() => ArrayFile.TryReadBinary(new MemoryStream(bytes), request));

            // Opening a file turns an IOException, which zlib may throw, into a refusal.
            Assert.True(fault is null or ProblemException or IOException, $"Input {i}:\n{fault}");
            if (fault is null) accepted++;
        }
        Assert.InRange(accepted, 1, FuzzTests.Inputs - 1);
    }

    [Fact]
    public void Netpbm_pictures()
    {
        string[] seeds =
        [
            ArrayFormatTests.Pgm, "P5 2 2 255\nabcd", "P5 1 2 65535\nabcd", "P1 2 2 01\n10", "P4 9 1\nab",
            "P6 1 1 255 abc",
        ];
        var request = new ArrayRequest("a.pgm") { MaxValues = MaxValues };
        FuzzTests.Fuzz(random => FuzzTests.Mutate(random, seeds[random.Next(seeds.Length)]), text =>
            ArrayFile.TryReadBinary(new MemoryStream(System.Text.Encoding.Latin1.GetBytes(text)), request));
    }

    [Fact]
    public void MovingAI_maps() => FuzzTests.Fuzz(
        random => FuzzTests.Mutate(random, ArrayFormatTests.MovingAi),
        text => Assert.True(MovingAiMap.Parse(text, new ArrayRequest("a.map")).Cells));

    [Fact]
    public void ROS_maps()
    {
        using var scratch = new Scratch();
        scratch.Write("m.pgm", ArrayFormatTests.Pgm);
        string[] seeds =
            [ArrayFormatTests.Yaml, ArrayFormatTests.Yaml.Replace("[-1, 2, 0]", "\n- 1\n- 2\nmode: scale")];
        FuzzTests.Fuzz(
            random => FuzzTests.Mutate(random, seeds[random.Next(seeds.Length)]),
            text => Assert.Equal([3, 2], RosMap.Parse(text, new ArrayRequest(scratch["m.yaml"])).Samples.Shape));
    }

    /// <summary>An HDF5 file is mostly padding, so the damage falls beside bytes that are in use.</summary>
    private static byte[] Damaged(byte[] seed, int[] used, Random random)
    {
        byte[] bytes = [.. seed];
        for (int edits = random.Next(1, 4); edits > 0; edits--)
        {
            int at = Math.Clamp(used[random.Next(used.Length)] + random.Next(-3, 8), 0, bytes.Length - 1);
            bytes[at] = random.Next(2) == 0 ? TellingBytes[random.Next(TellingBytes.Length)] : (byte)random.Next(256);
        }
        return random.Next(20) == 0 ? bytes[..random.Next(bytes.Length)] : bytes;
    }

    /// <summary>So that the damage reaches the decoder.</summary>
    private static void RepairChecksums(byte[] png)
    {
        for (int start = 8; start + 12 <= png.Length;)
        {
            uint length = BinaryPrimitives.ReadUInt32BigEndian(png.AsSpan(start));
            if (length > png.Length - start - 12) return;
            uint checksum = Crc32.HashToUInt32(png.AsSpan(start + 4, 4 + (int)length));
            start += 12 + (int)length;
            BinaryPrimitives.WriteUInt32BigEndian(png.AsSpan(start - 4), checksum);
        }
    }
}
