using System.ComponentModel;
using System.Text.Json;

namespace Caustic.Benchmarks.Harness;

/// <summary>The interpreter that an environment variable names, or else python3.</summary>
internal sealed class Python(string variable)
{
    /// <summary>Has NumPy, SciPy, JAX, Flax and Qiskit Aer.</summary>
    public static Python Main { get; } = new("CAUSTIC_PYTHON");

    /// <summary>Has scikit-fmm, which needs another version of Python.</summary>
    public static Python FastMarching { get; } = new("CAUSTIC_PYTHON_FMM");

    /// <summary>
    /// The JSON on the last line that a script in peers/ prints; null, with a message, if it cannot import its peer.
    /// </summary>
    public JsonElement? Run(string script, params object[] arguments)
    {
        string python = Environment.GetEnvironmentVariable(variable) ?? "python3";
        try
        {
            (int code, string output, string messages) =
                new Command(python, [Path.Combine("benchmarks", "peers", script), .. arguments]).Run();
            if (code == 0) return JsonSerializer.Deserialize<JsonElement>(LastLine(output));
            if (LastLine(messages).Split(':')[0] is "ModuleNotFoundError" or "ImportError")
                return Skip(LastLine(messages));
            throw new InvalidOperationException($"{script} exited with {code}:\n{messages}");
        }
        catch (Win32Exception)
        {
            return Skip($"{python} cannot be started");
        }

        JsonElement? Skip(string reason)
        {
            Console.Error.WriteLine(
                $"skipped {script}: {reason}. Set {variable} to a Python that has it, or add it to PYTHONPATH.");
            return null;
        }
    }

    private static string LastLine(string text) => text.TrimEnd().Split('\n')[^1];
}
