"""The loop of a driver whose jobs and answers are lines of JSON."""
import json
import sys


def serve(run):
    for line in sys.stdin:
        try:
            answer = run(json.loads(line))
        except Exception as error:
            answer = {"error": " ".join(str(error).split())}
        print(json.dumps(answer), flush=True)
