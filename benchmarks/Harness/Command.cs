using System.Diagnostics;

namespace Caustic.Benchmarks.Harness;

/// <summary>Another program, run to its end in the root of the checkout.</summary>
internal sealed record Command(string Program, params object[] Arguments)
{
    public Dictionary<string, string> Variables { get; } = [];

    public (int ExitCode, string Output, string Messages) Run()
    {
        var start = new ProcessStartInfo(Program, Arguments.Select(argument => $"{argument}"))
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = Repository.Root,
        };
        foreach ((string name, string value) in Variables) start.Environment[name] = value;
        using Process process = Process.Start(start)!;
        Task<string> messages = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return (process.ExitCode, output, messages.Result);
    }

    /// <summary>What it printed. It must succeed.</summary>
    public string Output()
    {
        (int code, string output, string messages) = Run();
        return code == 0
            ? output
            : throw new InvalidOperationException($"{Program} exited with {code}:\n{output}{messages}");
    }
}
