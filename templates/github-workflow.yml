# Runs the assessment on every push, and fails if it has moved from the accepted results.
#
# Once: under Settings > Secrets and variables > Actions > Variables, set CAA_GIT_URL to caa's git URL with a tag
#       or a commit, as in https://HOST/OWNER/caa.git@TAG.
# To accept results: caa run stock.yaml --out accepted, and commit that folder.
name: Assessment

on:
  push:
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  assess:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Install caa, with the versions of its libraries that it was tested on
        env:
          CAA_GIT_URL: ${{ vars.CAA_GIT_URL }}
        run: |
          : "${CAA_GIT_URL:?Set the repository variable CAA_GIT_URL}"
          git clone --quiet "${CAA_GIT_URL%@*}" "$RUNNER_TEMP/caa"
          git -C "$RUNNER_TEMP/caa" checkout --quiet "${CAA_GIT_URL##*@}"
          pip install -c "$RUNNER_TEMP/caa/constraints.txt" "$RUNNER_TEMP/caa"
      - name: Run the assessment
        run: caa run stock.yaml --out results
      - name: Compare with the accepted results
        run: |
          if [ -d accepted ]; then
            caa diff accepted results
          else
            echo "::warning::No results are accepted yet. Commit those of: caa run stock.yaml --out accepted"
          fi
      - name: Keep the report
        if: always()
        uses: actions/upload-artifact@v6
        with:
          name: assessment
          path: results
